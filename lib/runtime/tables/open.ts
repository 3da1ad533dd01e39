// Opens CSV, TSV and JSON Lines as tables.
import { onDemand } from '../../optimizer/statistics.js';
import type { Reading, Table, TableField } from '../../optimizer/table.js';
import type { LineEnding } from '../../plan/operators/tables.js';
import {
  type CheckedTableOptions,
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
  /** Names that may be asked of it. Paths in JSON among them become fields within others. */
  readonly mentioned?: readonly string[];
  /** Names that will be. An input without even a header has these columns. */
  readonly needed?: readonly string[];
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

function fieldOf({ column, type }: Chosen, { isJson, survey }: TextInputs): TableField {
  const { name, holds = 'mixed', hasValues, nearMiss } = column;
  if (type) return { name, type, isInferred: false };
  const doubt =
    nearMiss &&
    `The column '${name}' is taken for text, as ${nearMiss.value} is not a ${nearMiss.kind}; have such values ` +
      `read as null with --na, or confirm it with --type ${name}=string (nulls and types in the library)`;
  return {
    name,
    type: column.type,
    isInferred: true,
    ...(isJson && { json: holds }),
    ...(!hasValues && { isUntyped: true, isAllNull: survey.isComplete }),
    ...(doubt && { doubt }),
  };
}

/** A string takes any value of JSON, so only this can tell that its type was inferred wrongly. */
function readAs(column: TextColumn, reading: Reading): TextColumn {
  const how = reading === 'json' ? { asJson: true } : { holds: column.holds };
  return { ...column, places: column.places.map((place) => place && { ...place, ...how }) };
}

function chosenColumns(text: TextInputs, spec: TableSpec, options: CheckedTableOptions): Chosen[] {
  if (options.columns) {
    return Object.entries(options.columns).map(([name, type]) => ({
      column: { ...text.require(name, true), name },
      type,
    }));
  }
  text.checkAlike(false);
  const types = givenTypes(text, options.types, spec.sharesTypes);
  const outermost = text.columns.filter(({ isNested }) => !isNested);
  const typed = [...types.keys()].map(({ name }) => name);
  const others = text.isVoid
    ? [...new Set(spec.needed)].flatMap((name) => (typed.includes(name) ? [] : text.unseen(name)))
    : columnsNamed(text, spec.mentioned);
  const columns = new Set([...outermost, ...types.keys(), ...others]);
  return [...columns].map((column) => ({ column, type: types.get(column) }));
}

function columnsNamed(text: TextInputs, names: readonly string[] = []): TextColumn[] {
  return names.flatMap((name) => text.columns[text.names.find(name) ?? -1] ?? []);
}

/** `thorough` infers types from every row of the inputs that are files. */
export async function openTable(
  spec: TableSpec,
  site: TableSite,
  { thorough = false }: { readonly thorough?: boolean } = {},
): Promise<TextTable> {
  const options = checkTableOptions(spec.options);
  const typed = Object.keys(options.columns ?? options.types ?? {});
  const needed = options.columns ? [] : (spec.needed ?? []);
  const mentioned = [...(spec.sharesTypes ? [] : typed), ...needed];
  const possible = options.columns ? [] : [...typed, ...(spec.mentioned ?? [])];
  const request = { ...spec, options, mentioned, possible, isThorough: thorough };
  const text = await TextInputs.open(request, site);
  const canRetry = !text.survey.isComplete && !text.hasStream;
  const chosen = chosenColumns(text, spec, options);

  // No later row would belie the guess that a column without values is text.
  const named = options.columns ? [] : columnsNamed(text, spec.mentioned);
  const isUnknown = ({ column, type }: Chosen): boolean =>
    !type && !column.hasValues && named.includes(column);
  if (canRetry && !thorough && chosen.some(isUnknown)) {
    return openTable(spec, site, { thorough: true });
  }

  const fields = chosen.map((own): TableField => {
    const field = fieldOf(own, text);
    if (options.columns || !own.column.isNested) return field;
    const within = chosen.findIndex(
      ({ column }) => !column.isNested && field.name.startsWith(`${column.name}.`),
    );
    return within < 0 ? field : { ...field, within };
  });
  const fieldNames = fields.map(({ name }) => name);
  const names = new ColumnNames(text.name, fieldNames, !options.columns && !text.isJson);
  const { delimiter, lineEnding } = (text.sources[0] as Sniffed).form;
  const sample = TextSample.of(text);

  return {
    name: text.name,
    fields,
    rows: text.rows,
    bytes: text.bytes,
    isVoid: text.isVoid && !options.columns,
    sharesStandardInput: text.sharesStandardInput,
    dialect: { delimiter, decimalMark: text.decimalMark, lineEnding },
    canRetry,
    statistics: onDemand((index) =>
      sample.statisticsOf((chosen[index] as Chosen).column, (fields[index] as TableField).type),
    ),
    find: (name) => names.find(name),
    scan(wanted, group) {
      const types = wanted.map(({ index, asText }) =>
        asText ? 'string' : (fields[index] as TableField).type,
      );
      const columns = wanted.map(({ index, asText }, at) => {
        const { column, type } = chosen[index] as Chosen;
        return type === undefined && types[at] === 'string' ? readAs(column, asText) : column;
      });
      // Whoever takes every field means every key of JSON, and must not lose one that came late.
      const taken = new Set(wanted.map(({ index }) => index));
      const isComplete =
        !options.columns && fields.every(({ within }, at) => within !== undefined || taken.has(at));
      return { op: 'tableRows', ...text.scanOf(columns, group), types, isComplete };
    },
    // A batch of rows may span two clusters.
    heldBytes: (clusterBytes) => text.textBytes(clusterBytes) + 2 * clusterBytes,
  };
}
