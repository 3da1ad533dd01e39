export type IndexOperator = never;
