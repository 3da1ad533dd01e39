// Opens CSV, TSV and JSON Lines as tables.
import { onDemand } from '../../optimizer/statistics.js';
import type { Table, TableField } from '../../optimizer/table.js';
import type { LineEnding } from '../../plan/operators/tables.js';
import {
  checkTableOptions,
  type DecimalMark,
  type TableFormat,
  type TableOptions,
} from '../../plan/table-options.js';
import type { DataType } from '../../plan/types.js';
import type { OwnStream, TableSite } from './heads.js';
import { ColumnNames } from './names.js';
import type { Sniffed } from './sniff.js';
import { TextSample } from './statistics.js';
import { type TextColumn, TextInputs } from './text-inputs.js';

export { formatOfPath } from '../../plan/table-options.js';
export type { OwnStream } from './heads.js';

export interface TableSpec {
  readonly format: TableFormat;
  readonly paths: readonly (string | OwnStream)[];
  readonly options: TableOptions;
  /** `types` is for several tables, so this one need not have all the columns that it names. */
  readonly sharesTypes?: boolean;
  /** Paths in JSON that become fields if the table has them, although they lie within others. */
  readonly mentioned?: readonly string[];
}

/** How the first input is written. */
export interface Dialect {
  readonly delimiter: string;
  readonly decimalMark: DecimalMark;
  readonly lineEnding: LineEnding;
}

export interface TextTable extends Table {
  readonly dialect: Dialect;
  /** After a TYPE_MISMATCH, opening it again with `thorough` is possible, and may help. */
  readonly canRetry: boolean;
}

interface Chosen {
  readonly column: TextColumn;
  /** Missing if it is inferred. */
  readonly type?: DataType;
}

/** The types that the user has given to some of the columns. */
export function givenTypes(
  text: TextInputs,
  types: Readonly<Record<string, DataType>> = {},
  isShared = false,
): Map<TextColumn, DataType> {
  const entries = Object.entries(types).filter(
    ([name]) => !isShared || text.names.find(name) !== undefined,
  );
  return new Map(entries.map(([name, type]) => [text.require(name, true), type]));
}

function fieldOf({ column, type }: Chosen): TableField {
  const isInferred = type === undefined;
  const json = isInferred && column.holds === 'tokens' ? { isJson: true } : {};
  return { name: column.name, type: type ?? column.type, isInferred, ...json };
}

/** The text of a JSON string is not JSON, so whoever passes text on must know which it is. */
function heldToItsKind(column: TextColumn): TextColumn {
  const { places, holds } = column;
  return { ...column, places: places.map((place) => place && { ...place, holds }) };
}

/** `thorough` infers types from every row of the inputs that are files. */
export async function openTable(
  spec: TableSpec,
  site: TableSite,
  { thorough = false }: { readonly thorough?: boolean } = {},
): Promise<TextTable> {
  const options = checkTableOptions(spec.options);
  const typed = Object.keys(options.columns ?? (spec.sharesTypes ? {} : (options.types ?? {})));
  const mentioned = [...typed, ...(spec.mentioned ?? []).filter((name) => name.includes('.'))];
  const text = await TextInputs.open({ ...spec, options, mentioned, isThorough: thorough }, site);

  let chosen: Chosen[];
  if (options.columns) {
    chosen = Object.entries(options.columns).map(([name, type]) => ({
      column: { ...text.require(name, true), name },
      type,
    }));
  } else {
    text.checkAlike(false);
    const types = givenTypes(text, options.types, spec.sharesTypes);
    const outermost = text.columns.filter(({ isNested }) => !isNested);
    const nested = (spec.mentioned ?? []).flatMap(
      (name) => text.columns[text.names.find(name) ?? -1] ?? [],
    );
    const columns = new Set([...outermost, ...types.keys(), ...nested]);
    chosen = [...columns].map((column) => ({ column, type: types.get(column) }));
  }
  const fields = chosen.map(fieldOf);
  const fieldNames = fields.map(({ name }) => name);
  const names = new ColumnNames(text.name, fieldNames, !options.columns && !text.isJson);
  const { delimiter, lineEnding } = (text.sources[0] as Sniffed).form;
  const sample = new TextSample(text);

  return {
    name: text.name,
    fields,
    rows: text.rows,
    bytes: text.bytes,
    sharesStandardInput: text.sharesStandardInput,
    dialect: { delimiter, decimalMark: text.decimalMark, lineEnding },
    canRetry: !text.survey.isComplete && !text.hasStream,
    statistics: onDemand((index) =>
      sample.statisticsOf((chosen[index] as Chosen).column, (fields[index] as TableField).type),
    ),
    find: (name) => names.find(name),
    scan(wanted, group) {
      const picked = wanted.map(({ index }) => chosen[index] as Chosen);
      const types = picked.map((each, at) => (wanted[at]?.asText ? 'string' : fieldOf(each).type));
      const columns = picked.map(({ column, type }, at) =>
        type === undefined && types[at] === 'string' ? heldToItsKind(column) : column,
      );
      // Whoever takes every field means every key of JSON, and must not lose one that came late.
      const isComplete = !options.columns && new Set(picked).size === chosen.length;
      return { op: 'tableRows', ...text.scanOf(columns, group), types, isComplete };
    },
    // A batch of rows may span two clusters.
    heldBytes: (clusterBytes) => text.textBytes(clusterBytes) + 2 * clusterBytes,
  };
}
