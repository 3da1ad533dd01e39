// One run of a logical plan: finds its files and devices, has it planned, and commits what it stored.

import { setMaxListeners } from 'node:events';
import { statSync } from 'node:fs';
import { invalidArgument, type VolcanoError } from '../addon/error.js';
import type { Network } from '../addon/network-surface.js';
import type { JobOutcome } from '../addon/surface.js';
import type { Survey } from '../addon/survey.js';
import { type PlannedJob, planGenerate, planQuery, type Sink } from '../optimizer/job.js';
import { chooseTuning, KiB, type Resources } from '../optimizer/resources.js';
import type { Source } from '../optimizer/source.js';
import type { LogicalNode, Read } from '../plan/logical.js';
import { isStoredPath, parseStoredPath } from '../plan/paths.js';
import type { Job, SpillPlace } from '../plan/physical.js';
import type { CheckedTableOptions, TableFormat } from '../plan/table-options.js';
import { checkReplaceable, replaceFile } from '../storage/partitioned.js';
import type { OpenVolume } from '../storage/volume.js';
import { claimsOn, isStreamPath } from './claims.js';
import { JobVolumes } from './job-volumes.js';
import { type Destination, type Outlet, resolveOutput } from './output.js';
import { deferred } from './promises.js';
import type { Demand } from './scheduler.js';
import { resolveSource } from './source.js';
import type { OwnStream } from './tables/heads.js';
import type { Sniffed } from './tables/sniff.js';
import type { SurveyRequest } from './tables/survey.js';

/** A planner's hold on its job. */
export interface Control {
  /** False if the job is only explained. Planning then leaves the program's input for a later run. */
  readonly willRun: boolean;
  /** Ends the job with this error, and commits nothing. Does nothing once the job has ended. */
  fail(error: VolcanoError): void;
}

export interface Task {
  /** It does not keep the program alive. */
  readonly isInBackground?: boolean;
  /** For a job on a cluster. */
  readonly network?: Network;
  /** Called when the job is submitted, with the whole engine's resources. */
  demand?(resources: Resources): Demand;
  /** Called when the job's turn has come. */
  plan(resources: Resources, control: Control): PlannedJob | Promise<PlannedJob>;
  /** Called just before it runs. */
  start?(): void;
  /** Called when it has ended on this machine. Resolves to its outcome on all. */
  gather?(outcome: JobOutcome, stopped: Promise<never>): Promise<JobOutcome>;
  /** Called when every process has succeeded. */
  finish?(job: Job, outcome: JobOutcome): Promise<void>;
  /** Called instead if it ran and failed. */
  abandon?(outcome: JobOutcome): void;
  /** Called when no process works on the job any more, whatever became of it. */
  release?(): void;
}

export interface RepeatableTask extends Task {
  readonly planned: PlannedJob | undefined;
  /** Whether it has failed without using up any input or showing any output. */
  readonly isRepeatable: boolean;
}

/** How rank 0 looks at the tables of a cluster. */
export interface RankInputs {
  /** The input of each rank that has one under this path. */
  text(
    path: string | OwnStream,
    format: TableFormat,
    options: CheckedTableOptions,
  ): Promise<Sniffed[]>;
  survey(request: SurveyRequest): Promise<Survey>;
}

/** Whether a spill place is meant as a formatted device rather than a folder. */
export function isDevice(path: string): boolean {
  try {
    const status = statSync(path);
    return status.isBlockDevice() || status.isFile();
  } catch {
    return false;
  }
}

/** What a planner may know and use. What it opens here stays open until its job has ended. */
export interface Site extends Control {
  readonly resources: Resources;
  /** Missing if the records are dropped. */
  readonly sink: Sink | undefined;
  readonly volumes: JobVolumes;
  /** Missing on one machine. */
  readonly ranks?: RankInputs;
  /** Resolves when the job begins to run, which it may never do. */
  readonly started: Promise<void>;
  /** Aborted when the job has ended, whatever became of it. */
  readonly released: AbortSignal;
  spill(): Promise<SpillPlace[]>;
  source(read: Read): Promise<Source>;
  /** The same for records that go to the sink as they are: it must suit them, and keeps their columns. */
  sourceToWrite(read: Read): Promise<Source>;
  /** Plans a whole job on records that have no row layout: lines, fixed widths, stored files. */
  planRecords(node: LogicalNode): Promise<PlannedJob>;
  /** Says that the job uses up an input, so that it must not be run once more. */
  forbidRepeat(): void;
}

export interface Planner {
  /** The paths that it reads. */
  readonly paths: readonly string[];
  /** It reads an iterable or a stream of the program's. */
  readonly isPaced?: boolean;
  plan(site: Site): Promise<PlannedJob>;
}

export function pathsOf(work: LogicalNode | Planner): readonly string[] {
  if ('paths' in work) return work.paths;
  return 'input' in work ? work.input.paths : [];
}

/** Operators pass on only full clusters, so this bounds how far a program's source runs ahead. */
const pacedClusterBytes = 128 * KiB;

function withSmallClusters(resources: Resources): Resources {
  const { settings } = resources;
  const { clusterBytes } = chooseTuning(resources, resources.processes);
  if (settings.clusterSize !== 'auto' || clusterBytes <= pacedClusterBytes) return resources;
  return { ...resources, settings: { ...settings, clusterSize: pacedClusterBytes } };
}

export class PlanTask implements RepeatableTask {
  readonly #node: LogicalNode | Planner;
  readonly #destination: Destination | undefined;
  readonly #outlet: Outlet | undefined;
  readonly #started = deferred<void>();
  readonly #released = new AbortController();
  readonly #volumes: JobVolumes;
  #records: LogicalNode | undefined;
  #source: Source | undefined;
  #stored: { readonly name: string; readonly volumes: OpenVolume[] } | undefined;
  #planned: PlannedJob | undefined;
  #isRepeatable = true;

  /** Without a destination the records are dropped. */
  constructor(node: LogicalNode | Planner, destination?: Destination | Outlet, lent?: OpenVolume) {
    this.#volumes = new JobVolumes(this.#released.signal, lent);
    this.#node = node;
    if (destination && 'open' in destination) this.#outlet = destination;
    else this.#destination = destination;
    // Each of a plan's inputs may listen.
    setMaxListeners(0, this.#released.signal);
  }

  get isInBackground(): boolean {
    return this.#outlet !== undefined;
  }

  get planned(): PlannedJob | undefined {
    return this.#planned;
  }

  get isRepeatable(): boolean {
    return this.#isRepeatable && !pathsOf(this.#node).some(isStreamPath);
  }

  get #readsProgram(): boolean {
    return 'plan' in this.#node && this.#node.isPaced === true;
  }

  demand({ spillFolders }: Resources): Demand {
    const written = spillFolders.map(({ path }) => path).filter(isDevice);
    if (this.#destination) written.push(this.#destination.path);
    const claims = [
      ...pathsOf(this.#node).flatMap((path) => claimsOn(path, 'read')),
      ...written.flatMap((path) => claimsOn(path, 'write')),
    ];
    return { claims, isPaced: this.#readsProgram || this.#outlet?.isPaced };
  }

  async plan(granted: Resources, control: Control): Promise<PlannedJob> {
    const resources = this.#readsProgram ? withSmallClusters(granted) : granted;
    const task = this;
    const site: Site = {
      ...control,
      resources,
      sink: await this.#resolveSink(resources),
      volumes: this.#volumes,
      started: this.#started.promise,
      released: this.#released.signal,
      spill: () => this.#resolveSpill(resources),
      source: (read) => resolveSource(read, resources.settings, this.#volumes, site.released),
      // These two go by the site on which they are called, which on a cluster is made from this one.
      sourceToWrite(read) {
        return task.#sourceToWrite(read, this);
      },
      planRecords(records) {
        return task.#planRecords(records, this);
      },
      forbidRepeat: () => {
        this.#isRepeatable = false;
      },
    };
    const node = this.#node;
    const planned = await ('plan' in node ? node.plan(site) : site.planRecords(node));
    this.#planned = { ...planned, job: { ...planned.job, volumes: this.#volumes.describe() } };
    return this.#planned;
  }

  start(): void {
    this.#started.resolve();
  }

  abandon({ progress }: JobOutcome): void {
    const isShown = this.#outlet?.isPaced ?? this.#planned?.job.output?.replace === false;
    if (isShown && progress.writtenBytes > 0) this.#isRepeatable = false;
  }

  async #planRecords(node: LogicalNode, site: Site): Promise<PlannedJob> {
    const { sink, resources } = site;
    if (node.op === 'generate') return planGenerate(node, sink, resources);
    const spill = node.op === 'sort' ? await site.spill() : [];
    const source = await site.sourceToWrite(node.op === 'read' ? node : node.input);
    if (!site.ranks) this.#records = node;
    return planQuery(node, { source, sink, spill }, resources);
  }

  async #sourceToWrite(read: Read, site: Site): Promise<Source> {
    const { sink } = site;
    const source = await site.source(read);
    if (source.format.kind === 'variable' && sink?.kind === 'file') {
      throw invalidArgument(
        'records of variable length have no form in a plain file; --format lines ends each with a newline',
      );
    }
    if (source.format.kind === 'lines' && source.mayHoldNewlines && sink?.kind === 'stored') {
      throw invalidArgument(
        'records of variable length may hold newlines, so they cannot be stored as lines',
      );
    }
    this.#source = source;
    return source;
  }

  async finish({ root }: Job, { results, progress }: JobOutcome): Promise<void> {
    if (!this.#stored || root.op !== 'store') return;
    const { name, volumes } = this.#stored;
    const { format, clusterBytes } = root;
    const extents = results?.stored ?? [];
    const records = extents.reduce((sum, extent) => sum + extent.records, 0);
    // A copy of one file gives its bytes back exactly, even without a final newline.
    const node = this.#records;
    const isCopy = node?.op === 'read' && node.paths.length === 1 && format.kind === 'lines';
    const lacksNewline =
      this.#source?.groups[0]?.kind === 'stored'
        ? this.#source.endsUnterminated
        : progress.readBytes < progress.writtenBytes + records;
    const { columns = [] } = root;
    const endsUnterminated = isCopy && lacksNewline;
    const table = root.fields && {
      fields: root.fields,
      gather: (await import('./stored/statistics.js')).gatherStatistics,
    };
    const file = { name, format, clusterBytes, columns, endsUnterminated, extents, table };
    await replaceFile(volumes, file);
  }

  release(): void {
    this.#released.abort(null);
  }

  async #resolveSink({ settings }: Resources): Promise<Sink | undefined> {
    if (this.#outlet) return { kind: 'file', output: this.#outlet.open(this.#released.signal) };
    const destination = this.#destination;
    if (!destination) return undefined;
    if (!isStoredPath(destination.path))
      return { kind: 'file', output: resolveOutput(destination, settings) };
    const { devices, name } = parseStoredPath(destination.path);
    const volumes = await this.#volumes.open(devices, true);
    checkReplaceable(volumes, name);
    this.#stored = { name, volumes };
    return {
      kind: 'stored',
      parts: volumes.map((volume) => ({ device: this.#volumes.indexOf(volume) })),
    };
  }

  async #resolveSpill({ spillFolders }: Resources): Promise<SpillPlace[]> {
    const places: SpillPlace[] = [];
    for (const folder of spillFolders) {
      const [volume] = isDevice(folder.path) ? await this.#volumes.open([folder.name], true) : [];
      places.push(volume ? { device: this.#volumes.indexOf(volume) } : folder);
    }
    return places;
  }
}
