// What lowering one query shares: its processes, its memory, and its functions.
import type { JobFunction } from '../../plan/operators/calls.js';
import type { Tuning } from '../../plan/physical.js';
import type { Settings } from '../../plan/settings.js';
import type { Work } from '../processes.js';
import type { Calling, Relation } from '../relation.js';
import type { Memory } from './memory.js';
import type { Stream } from './stream.js';

/** What an operator asks of its input. */
export interface Need {
  /** Ids; those that the input does not offer are ignored. */
  readonly columns: ReadonlySet<number>;
  /** The order of the rows will matter. */
  readonly isOrdered: boolean;
  /** The size of the group that is to scan. In a plan that runs as written, of all the stream. */
  readonly members: number;
  /** What the functions above will spend on each row. */
  readonly secondsPerRow?: number;
  /** In a plan that runs as written, a group of one is one process even on a cluster. */
  readonly isOnFirstRank?: boolean;
}

export interface LoweringOptions {
  readonly settings: Settings;
  readonly tuning: Tuning;
  readonly memory: Memory;
  /** The size of a group, where the planner chooses it. */
  readonly width: number;
  /** The machines, on each of which every group runs. */
  readonly ranks: number;
  /** That a fragment with this much work should have. */
  readonly processesFor: (work: Work) => number;
  /** It adds no exchange and swaps no inputs. */
  readonly isAsWritten: boolean;
  /** Fragments may then lie in workers alone, away from the caller's streams. */
  readonly leavesCaller: boolean;
}

export class Lowering {
  readonly options: LoweringOptions;
  readonly functions: JobFunction[] = [];
  /** That the job needs so far. */
  processes = 1;
  readonly #lower: (lowering: Lowering, relation: Relation, need: Need) => Stream;
  #nextHost = 1;
  #bitFilters = 0;

  constructor(
    options: LoweringOptions,
    lower: (lowering: Lowering, relation: Relation, need: Need) => Stream,
  ) {
    this.options = options;
    this.#lower = lower;
  }

  lower(relation: Relation, need: Need): Stream {
    return this.#lower(this, relation, need);
  }

  /**
   * Gives the stream's top operators threads, and returns their first process. Those that call
   * functions get workers of their own, for they run on the JavaScript threads.
   */
  place(stream: Stream, asked?: number): number {
    const first = asked ?? (stream.callsFunctions ? this.#nextHost : 0);
    if (stream.callsFunctions) this.#nextHost = Math.max(this.#nextHost, first + stream.members);
    this.processes = Math.max(this.processes, first + stream.members);
    return first;
  }

  /** Returns its index. */
  addFunction({ callee, name, argument, answer }: Calling): number {
    const fieldsOf = (columns: Calling['argument']): JobFunction['argument'] =>
      columns.map((column) => ({ name: column.name, type: column.type }));
    const own = { ...callee, name, argument: fieldsOf(argument), answer: fieldsOf(answer) };
    return this.functions.push(own) - 1;
  }

  newBitFilter(): number {
    return this.#bitFilters++;
  }
}
