// The options of a join, and the columns that it gives.
import { invalidArgument } from '../addon/error.js';
import type { Expression } from './expression.js';
import type { Flat } from './flat.js';
import type { JoinKind, JoinTuning, NodeOf } from './query.js';
import type { Name, Whatever } from './values.js';

type Key<Left, Right> =
  (Name<Left> & Name<Right>) | { readonly left: Name<Left>; readonly right: Name<Right> };

export type JoinKeys<Left, Right> = Key<Left, Right> | readonly Key<Left, Right>[];

type RightKeys<On> = On extends readonly (infer Each)[]
  ? RightKeys<Each>
  : On extends { readonly right: infer Right }
    ? Right
    : On;

type Nullable<Columns> = {
  [Column in keyof Columns]: Columns[Column] extends 'unknown' | `${string}?`
    ? Columns[Column]
    : `${Columns[Column] & string}?`;
};

/** Without the keys, and renamed where the left side has the name. */
type Rest<Left, Right, On> = {
  [Column in Name<Right> as Column extends RightKeys<On>
    ? never
    : string extends keyof Left
      ? Column
      : Column extends keyof Left
        ? `${Column}_right`
        : Column]: Right[Column];
};

export type Joined<Left, Right, On, Kind> = Kind extends 'semi' | 'anti'
  ? Left
  : Kind extends 'rightSemi' | 'rightAnti'
    ? Right
    : Flat<
        (Kind extends 'inner' | 'left' ? Left : Nullable<Left>) &
          (Kind extends 'inner' | 'right' ? Rest<Left, Right, On> : Nullable<Rest<Left, Right, On>>)
      >;

export interface JoinOptions<Left, Right, On, Kind> extends JoinTuning {
  /** Columns that must be equal. Nulls are equal to nothing. */
  readonly on?: On;
  /** What else a pair must satisfy, by the names that an inner join gives its columns. */
  readonly where?: Expression<Name<Joined<Left, Right, NoInfer<On>, 'inner'>>, Whatever>;
  /** The default is `inner`. */
  readonly kind?: Kind;
}

export function joinArguments(
  options: JoinOptions<Whatever, Whatever, unknown, JoinKind>,
): Omit<NodeOf<'join'>, 'op' | 'input' | 'other'> {
  const { on = [], where, kind = 'inner', ...tuning } = options ?? {};
  const keys = [on]
    .flat()
    .map((key) =>
      typeof key === 'string'
        ? { left: key, right: key }
        : { ...(key as { left: string; right: string }) },
    );
  if (keys.length === 0 && where === undefined) {
    throw invalidArgument(
      'a join needs `on` or `where`; product() pairs every row with every other',
    );
  }
  if (where !== undefined && where?.node === undefined) {
    throw invalidArgument(
      "a join's `where` must be an expression; for a function, filter() the join or the product()",
    );
  }
  return { ...tuning, kind, on: keys, where: where?.node };
}
