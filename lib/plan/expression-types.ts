// What the compiler knows of an expression's type. A column's type is not known until the
// expression meets a plan, so an expression carries a recipe, which `Resolve` follows then. It
// mirrors lib/optimizer/bind-expression.ts closely enough to give the right JavaScript type.
import type { DecimalType } from './types.js';

/** `Rule` makes a type from two others. Any rule but those in `Apply` is itself the result. */
export type Step<Left, Rule, Right = 'boolean'> = readonly [Left, Rule, Right];

export interface ColumnRecipe<Name> {
  readonly column: Name;
}

/** The capitals are literals that have yet to meet their neighbour. */
export type LiteralRecipe<Value> = Value extends null
  ? 'NULL?'
  : Value extends number
    ? number extends Value
      ? 'int32' | 'FRACTION'
      : `${Value}` extends `${bigint}`
        ? 'int32'
        : 'FRACTION'
    : Value extends bigint
      ? 'int64'
      : Value extends string
        ? 'string'
        : Value extends boolean
          ? 'boolean'
          : Value extends Date
            ? 'DATE'
            : 'bytes';

type Base<Type> = Type extends `${infer Bare}?` ? Bare : Type;
type Mark<Type> = Type extends `${string}?` ? '?' : '';
type Marked<Type, Nullable> = Type extends 'unknown'
  ? Type
  : `${Type & string}${'?' extends Nullable ? '?' : ''}`;

type Settled<Type> = Type extends 'FRACTION'
  ? 'float64'
  : Type extends 'DATE'
    ? 'timestamp'
    : Type extends 'NULL'
      ? 'string'
      : Type;

/** Of two types, the one that comes first here is the type of their sum or their choice. */
type Ranks = [
  'unknown',
  'float64',
  'timestamp',
  'date',
  'DATE',
  DecimalType,
  'FRACTION',
  'int64',
  'int32',
  'bytes',
  'string',
  'boolean',
  'NULL',
];

type Highest<Types, Rest = Ranks> = Rest extends [infer First, ...infer Others]
  ? [Extract<Types, First>] extends [never]
    ? Highest<Types, Others>
    : Settled<First>
  : 'unknown';

type Result<Left, Rule, Right> = Left extends unknown
  ? Right extends unknown
    ? Rule extends 'same'
      ? Settled<Left>
      : Rule extends 'common' | 'coalesce' | 'subtract'
        ? [Rule, Left, Right] extends ['subtract', 'date' | 'DATE', 'date' | 'DATE' | 'string']
          ? 'int32'
          : Highest<Left | Right>
        : Base<Rule>
    : never
  : never;

type Apply<Left, Rule, Right> = Marked<
  Result<Base<Left>, Rule, Base<Right>>,
  Rule extends 'coalesce' ? Mark<Left> & Mark<Right> : Mark<Left | Rule | Right>
>;

// Both loops are tail calls, so the length of a chain of methods adds no depth.
type Unwind<Recipe, Columns, Steps extends unknown[] = []> =
  Recipe extends Step<infer Left, infer Rule, infer Right>
    ? Unwind<Left, Columns, [[Rule, Right], ...Steps]>
    : Follow<Leaf<Recipe, Columns>, Columns, Steps>;

type Follow<Type, Columns, Steps> = Steps extends [[infer Rule, infer Right], ...infer Rest]
  ? Follow<Apply<Type, Rule, Unwind<Right, Columns>>, Columns, Rest>
  : Type;

type Leaf<Recipe, Columns> =
  Recipe extends ColumnRecipe<infer Name>
    ? Name extends keyof Columns
      ? Columns[Name]
      : 'unknown'
    : Recipe extends string
      ? Recipe
      : 'unknown';

export type Resolve<Recipe, Columns> =
  Unwind<Recipe, Columns> extends infer Type ? Marked<Settled<Base<Type>>, Mark<Type>> : never;
