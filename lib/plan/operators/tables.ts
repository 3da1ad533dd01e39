export type TableOperator = never;
