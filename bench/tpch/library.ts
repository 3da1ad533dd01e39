// What more of the built library this benchmark uses.
import { type Library, loadLibrary } from '../harness/library.js';
import { pathOf } from './data.js';
import { eachTable, SCHEMA, type TableName } from './schema.js';

type Method = 'eq' | 'lt' | 'lte' | 'gt' | 'gte' | 'between' | 'and' | 'add' | 'sub' | 'mul';
type Step = 'filter' | 'join' | 'product' | 'groupBy' | 'select' | 'sort' | 'limit';

export interface Expression extends Record<Method, (...operands: unknown[]) => Expression> {}
export interface Plan extends Record<Step, (...operands: unknown[]) => Plan> {}
export type Tables = Record<TableName, Plan>;

export interface Profile {
  operators: { name: string; ownSeconds: number; waitSeconds: number }[];
}

export interface Engine {
  collect(plan: Plan, options?: { onProfile?: (profile: Profile) => void }): Promise<object[]>;
  explain(plan: Plan): Promise<string>;
  write(plan: Plan, path: string): Promise<unknown>;
  close(): Promise<void>;
}

export interface Algebra
  extends Pick<Library, 'Device'>,
    Record<'sum' | 'average' | 'count', (of?: string | Expression) => unknown> {
  Engine: { open(options: { memory: string; settings?: object }): Promise<Engine> };
  col(name: string): Expression;
  lit(value: number): Expression;
  csv(path: string, options: { columns: Record<string, string> }): Plan;
  stored(path: string): Plan;
}

export async function loadAlgebra(): Promise<Algebra> {
  return (await loadLibrary()) as unknown as Algebra;
}

export function csvTables({ csv }: Algebra, folder: string): Tables {
  return eachTable((name) => csv(pathOf(folder, name), { columns: SCHEMA[name] }));
}

/** Gives `work` an engine with room for every query. */
export async function withEngine<Result>(
  { Engine }: Algebra,
  settings: object,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  const engine = await Engine.open({ memory: '2G', settings });
  return work(engine).finally(() => engine.close());
}
