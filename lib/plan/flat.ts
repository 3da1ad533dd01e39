// Keeps the type of a long chain of calls shallow.

/** Columns that are known only when the plan runs. */
export type Inferred = { [name: string]: 'unknown' };

type Entry<Name, Type> = { name: Name; type: Type };
type ValuesOf<Entries> = Entries[keyof Entries];
type Named<Columns> = ValuesOf<{
  [Name in keyof Columns as string extends Name
    ? never
    : number extends Name
      ? never
      : Name]-?: Entry<Name, Columns[Name]>;
}>;
type Built<Entries> = {
  [Each in Entries as Each extends Entry<infer Name extends PropertyKey, unknown>
    ? Name
    : never]: Each extends Entry<unknown, infer Type> ? Type : never;
} & {};

/**
 * The same columns, built anew from their names and types. A mapped type would keep every type before
 * it, and the compiler would walk them all at each call.
 */
export type Flat<Columns> = string extends keyof Columns
  ? Built<Named<Columns>> & Inferred
  : Built<Named<Columns>>;
