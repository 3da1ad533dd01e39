export type LineOperator = never;
