export type ExpressionOperator = never;
