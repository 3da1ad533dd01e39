// The types of columns. native/record/row.h has their bytes.
import { invalidArgument } from '../addon/error.js';

const plainTypes = [
  'boolean',
  'int32',
  'int64',
  'float64',
  'date',
  'timestamp',
  'string',
  'bytes',
] as const;

/** Its digits, and how many of them follow the point. */
export type DecimalType = `decimal(${number},${number})`;

export type DataType = (typeof plainTypes)[number] | DecimalType;

/** Any column may hold null. A `?` after its type makes the compiler remind you. */
export type ColumnType = DataType | `${DataType}?`;

/** The columns of a plan, by name. Those of a file whose columns are inferred are `unknown`. */
export type Schema = { readonly [name: string]: ColumnType | 'unknown' };

interface Values {
  boolean: boolean;
  int32: number;
  int64: bigint;
  float64: number;
  date: Date;
  timestamp: Date;
  string: string;
  bytes: Uint8Array;
  // biome-ignore lint/suspicious/noExplicitAny: the type is known only when the plan runs
  unknown: any;
}

/** What a program sees of a column. A decimal is a string, such as `'12.50'`, which is exact. */
export type ColumnValue<Type> = 0 extends 1 & Type
  ? Values['unknown']
  : Type extends `${infer Base}?`
    ? ColumnValue<Base> | null
    : Type extends keyof Values
      ? Values[Type]
      : string;

export type Row<Columns> = { -readonly [Name in keyof Columns]: ColumnValue<Columns[Name]> };

type Given<Type> = Type extends `${infer Base}?`
  ? Given<Base>
  : Type extends 'int64' | DecimalType
    ? ColumnValue<Type> | number | bigint
    : Type extends 'date' | 'timestamp'
      ? Date | string
      : ColumnValue<Type>;

/** A row as a program may give it. */
export type InputRow<Columns> = {
  readonly [Name in keyof Columns]?: Given<Columns[Name]> | null;
};

/** The type of a column that a program fills with such values. */
export type TypeOfValues<Value> = 0 extends 1 & Value
  ? 'unknown'
  : {
        [Type in Inferable]: [NonNullable<Value>] extends [Values[Type]] ? Type : never;
      }[Inferable] extends infer Type extends string
    ? [Type] extends [never]
      ? 'unknown'
      : [NonNullable<Value>] extends [never]
        ? 'unknown'
        : [Value] extends [NonNullable<Value>]
          ? Type
          : `${Type}?`
    : never;

type Inferable = 'boolean' | 'int64' | 'float64' | 'timestamp' | 'string' | 'bytes';

/** A column, once its type is known. */
export interface Field {
  readonly name: string;
  readonly type: DataType;
}

export const maxPrecision = 38;

export function decimalType(precision: number, scale: number): DecimalType {
  return `decimal(${precision},${scale})`;
}

/** Undefined for any other type. */
export function decimalOf(type: string): { precision: number; scale: number } | undefined {
  const [, precision, scale] = /^decimal\( *(\d+) *, *(\d+) *\)$/.exec(type) ?? [];
  return scale === undefined ? undefined : { precision: Number(precision), scale: Number(scale) };
}

export function isText(type: DataType): boolean {
  return type === 'string' || type === 'bytes';
}

/** Of its slot in a row. */
export function slotBytes(type: DataType): number {
  if (isText(type)) return 4;
  if (type === 'boolean') return 2;
  if (type === 'int32' || type === 'date') return 5;
  return (decimalOf(type)?.precision ?? 0) > 18 ? 17 : 9;
}

/** The type that a user has written, in its one spelling. `what` names its place. */
export function checkType(what: string, given: unknown): DataType {
  const text = typeof given === 'string' ? given.replace(/\?$/, '') : '';
  const plain = plainTypes.find((type) => type === text);
  if (plain) return plain;
  const { precision = 0, scale = 0 } = decimalOf(text) ?? {};
  if (precision > 0 && precision <= maxPrecision && scale <= precision) {
    return decimalType(precision, scale);
  }
  throw invalidArgument(
    `${what} has the unknown type '${given}'; use ${plainTypes.join(', ')}, or decimal(DIGITS,SCALE) with up to ${maxPrecision} digits`,
  );
}
