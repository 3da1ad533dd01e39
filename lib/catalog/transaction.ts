// Several jobs on one device, all of whose changes are committed together.
//
// A job never changes a table. It stores a list of changes, within the budget like any other output,
// and the list is then applied. Later jobs see the result. No commit holds a list.
import { randomUUID } from 'node:crypto';
import { VolcanoError } from '../addon/error.js';
import type { JobOutcome } from '../addon/surface.js';
import type { Changes, EntryFacts, NewEntry } from '../addon/volume-surface.js';
import { type Binding, type Bound, Extension, findOutput } from '../optimizer/bind/bound.js';
import type { PlannedJob } from '../optimizer/job.js';
import type { Plan } from '../plan/builder.js';
import { checkStoredName } from '../plan/paths.js';
import type { Job, Store } from '../plan/physical.js';
import { stored } from '../plan/sources.js';
import type { Field } from '../plan/types.js';
import type { Series } from '../runtime/executor.js';
import { QueryPlanner } from '../runtime/query.js';
import { type Planner, PlanTask } from '../runtime/task.js';
import { entriesNamed } from '../storage/entries.js';
import { type CatalogEntry, Contents, tableClusterBytes } from '../storage/tables.js';
import type { OpenVolume } from '../storage/volume.js';

/** Between steps of this size, an abort is noticed. */
const stepBytes = 4 << 20;
/** A list is only read from end to end, which is faster in larger clusters than a table's. */
const listClusterBytes = 512 << 10;

export interface ListOptions {
  /** The plan's columns are cast to these. Those that it lacks are null. */
  readonly fields?: readonly Field[];
  readonly parameters?: Readonly<Record<string, unknown>>;
  /** The plan ends with a sort, and its keys are stored too. */
  readonly asEntries?: boolean;
}

function conformed(bound: Bound, binding: Binding, fields: readonly Field[]): Bound {
  const sources = fields.map(({ name }) => findOutput(bound, name));
  const stray = bound.outputs.find((output) => !sources.includes(output));
  if (stray) {
    const names = fields.map(({ name }) => name).filter((name) => !name.startsWith('$'));
    throw new VolcanoError(
      'INVALID_ARGUMENT',
      `the table has no column '${stray.name}'; its columns are ${names.join(', ')}`,
    );
  }
  const below = new Extension(binding, bound);
  const outputs = fields.map(({ name, type }, at) => {
    const source = sources[at];
    if (!source) return { name, column: below.compute(name, { op: 'literal', type }) };
    // The type that was guessed for a text must not round what the table's own would hold.
    const isExact = type === 'string' || type.startsWith('decimal');
    return { name, column: below.cast((isExact && source.text) || source.column, type) };
  });
  return { ...bound, relation: below.relation, outputs };
}

class ListTask extends PlanTask {
  extents: NonNullable<NonNullable<JobOutcome['results']>['stored']> = [];
  store: Store | undefined;

  override async finish({ root }: Job, { results }: JobOutcome): Promise<void> {
    this.store = root as Store;
    this.extents = results?.stored ?? [];
  }
}

export class Transaction {
  readonly volume: OpenVolume;
  /** Whether a job has failed that would not if it inferred its types from all of each file. */
  canRetry = false;
  readonly #series: Series;
  readonly #thorough: boolean;
  readonly #lists: number[] = [];

  constructor(volume: OpenVolume, series: Series, thorough: boolean) {
    this.volume = volume;
    this.#series = series;
    this.#thorough = thorough;
  }

  /** As they are now. */
  contents(): Contents {
    return new Contents(this.volume);
  }

  pathOf({ name }: { readonly name: string }): string {
    return `vol:${this.volume.name}:${name}`;
  }

  rowsOf(list: EntryFacts): Plan {
    return stored(this.pathOf(list));
  }

  #add(entry: NewEntry): EntryFacts {
    const { native, name } = this.volume;
    if (entriesNamed(this.volume, checkStoredName(entry.name)).length > 0) {
      throw new VolcanoError('EXISTS', `${name} has a ${entry.name} already`);
    }
    return native.describeEntry(native.add(entry));
  }

  addFile(name: string, own: object, extents: ListTask['extents'] = []): EntryFacts {
    const attributes = JSON.stringify({ ...own, columns: [], part: 0, parts: 1 });
    const clusterBytes = extents.length > 0 ? listClusterBytes : tableClusterBytes;
    return this.#add({ kind: 'file', name, attributes, recordSize: 0, clusterBytes, extents });
  }

  addIndex(name: string, own: object): EntryFacts {
    const sizes = { clusterBytes: 16 << 10, nodeBytes: 16 << 10 };
    return this.#add({ kind: 'index', name, attributes: JSON.stringify(own), ...sizes });
  }

  amend({ entry: { id } }: CatalogEntry, changes: object): void {
    const { native } = this.volume;
    const attributes = JSON.parse(native.describeEntry(id).attributes);
    native.setAttributes(id, JSON.stringify({ ...attributes, ...changes }));
  }

  newList(fields: readonly Field[] | undefined, extents?: ListTask['extents']): EntryFacts {
    const list = this.addFile(`list ${randomUUID()}`, { format: 'table', fields }, extents);
    this.#lists.push(list.id);
    return list;
  }

  async list(
    plan: Plan,
    { fields, parameters = {}, asEntries }: ListOptions = {},
  ): Promise<EntryFacts> {
    const query = new QueryPlanner(plan.node, {
      parameters,
      format: 'rows',
      thorough: this.#thorough,
      adjust: fields && ((bound, binding) => conformed(bound, binding, fields)),
    });
    const planner: Planner = {
      paths: query.paths,
      isPaced: query.isPaced,
      async plan(site): Promise<PlannedJob> {
        const planned = await query.plan(site);
        const store = planned.job.root as Store;
        const root: Store = {
          ...store,
          input: asEntries ? { op: 'indexEntries', input: store.input } : store.input,
          clusterBytes: Math.min(planned.job.tuning.clusterBytes, listClusterBytes),
        };
        return { ...planned, job: { ...planned.job, root } };
      },
    };
    const task = new ListTask(planner, { path: this.pathOf({ name: randomUUID() }) }, this.volume);
    await this.#series.run(task).catch((error: VolcanoError) => {
      this.canRetry = error.code === 'TYPE_MISMATCH' && query.canRetry && task.isRepeatable;
      throw error;
    });
    return this.newList(task.store?.fields, task.extents);
  }

  /** Returns how many of the changes had an effect. */
  async apply(list: EntryFacts, changes: Omit<Changes, 'list'>): Promise<number> {
    const { native } = this.volume;
    let count = 0;
    for (const { first, clusters, clusterBytes } of native.extents(list.id)) {
      const step = Math.ceil(stepBytes / clusterBytes);
      for (let done = 0; done < clusters; done += step) {
        this.#series.throwIfStopped();
        const endCluster = first + Math.min(done + step, clusters);
        const part = { ...changes, list: list.id, firstCluster: first + done, endCluster };
        count += await native.applyChanges(part);
      }
    }
    return count;
  }

  /** Frees its space before the commit. */
  discard({ id }: EntryFacts): void {
    this.#lists.splice(this.#lists.indexOf(id), 1);
    this.volume.native.remove(id);
  }

  async commit(): Promise<void> {
    this.#series.throwIfStopped();
    for (const id of this.#lists) this.volume.native.remove(id);
    await this.volume.native.commit();
  }
}
