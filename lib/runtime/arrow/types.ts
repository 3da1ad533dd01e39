// Arrow's types where the package is installed, and `any` where it is not. Only a doc comment
// carries the directive into the declarations.
// biome-ignore-all lint/suspicious/noTsIgnore: there is an error only where the package is missing

/** @ts-ignore */
export type ArrowTable = import('apache-arrow').Table;

/** @ts-ignore */
export type ArrowRecordBatch = import('apache-arrow').RecordBatch;
