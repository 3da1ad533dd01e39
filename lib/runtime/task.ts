// One run of a logical plan: finds its files and devices, has it planned, and commits what it stored.
import { statSync } from 'node:fs';
import { invalidArgument } from '../addon/error.js';
import type { JobOutcome } from '../addon/surface.js';
import { type PlannedJob, planGenerate, planQuery, type Sink } from '../optimizer/job.js';
import type { Resources } from '../optimizer/resources.js';
import type { Source } from '../optimizer/source.js';
import type { LogicalNode, Read } from '../plan/logical.js';
import { isStoredPath, parseStoredPath } from '../plan/paths.js';
import type { Job, SpillPlace } from '../plan/physical.js';
import { checkReplaceable, replaceFile } from '../storage/partitioned.js';
import type { OpenVolume } from '../storage/volume.js';
import { JobVolumes } from './job-volumes.js';
import { type Destination, resolveOutput } from './output.js';
import { resolveSource } from './source.js';

export interface Task {
  /** Called when the job's turn has come. */
  plan(resources: Resources): PlannedJob | Promise<PlannedJob>;
  /** Called when every process has succeeded. */
  finish?(job: Job, outcome: JobOutcome): Promise<void>;
  /** Called when no process works on the job any more, whatever became of it. */
  release?(): void;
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
export interface Site {
  readonly resources: Resources;
  /** Missing if the records are dropped. */
  readonly sink: Sink | undefined;
  readonly volumes: JobVolumes;
  /** Aborted when the job has ended, whatever became of it. */
  readonly released: AbortSignal;
  spill(): Promise<SpillPlace[]>;
  source(read: Read): Promise<Source>;
}

export interface Planner {
  /** The paths that it reads. */
  readonly paths: readonly string[];
  plan(site: Site): Promise<PlannedJob>;
}

export function pathsOf(work: LogicalNode | Planner): readonly string[] {
  if ('paths' in work) return work.paths;
  return 'input' in work ? work.input.paths : [];
}

export class PlanTask implements Task {
  readonly #node: LogicalNode | Planner;
  readonly #destination: Destination | undefined;
  readonly #released = new AbortController();
  readonly #volumes = new JobVolumes(this.#released.signal);
  #source: Source | undefined;
  #stored: { readonly name: string; readonly volumes: OpenVolume[] } | undefined;

  /** Without a destination the records are dropped. */
  constructor(node: LogicalNode | Planner, destination?: Destination) {
    this.#node = node;
    this.#destination = destination;
  }

  async plan(resources: Resources): Promise<PlannedJob> {
    const site: Site = {
      resources,
      sink: await this.#resolveSink(resources),
      volumes: this.#volumes,
      released: this.#released.signal,
      spill: () => this.#resolveSpill(resources),
      source: (read) => resolveSource(read, resources.settings, this.#volumes, site.released),
    };
    const node = this.#node;
    const planned = await ('plan' in node ? node.plan(site) : this.#planRecords(node, site));
    return { ...planned, job: { ...planned.job, volumes: this.#volumes.describe() } };
  }

  async #planRecords(node: LogicalNode, site: Site): Promise<PlannedJob> {
    const { sink, resources } = site;
    if (node.op === 'generate') return planGenerate(node, sink, resources);
    const spill = node.op === 'sort' ? await site.spill() : [];
    const source = await site.source(node.op === 'read' ? node : node.input);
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
    return planQuery(node, { source, sink, spill }, resources);
  }

  async finish({ root }: Job, { results, progress }: JobOutcome): Promise<void> {
    if (!this.#stored || root.op !== 'store') return;
    const { name, volumes } = this.#stored;
    const { format, clusterBytes } = root;
    const extents = results?.stored ?? [];
    const records = extents.reduce((sum, extent) => sum + extent.records, 0);
    // A copy of one file gives its bytes back exactly, even without a final newline.
    const node = this.#node;
    const isCopy =
      'op' in node && node.op === 'read' && node.paths.length === 1 && format.kind === 'lines';
    const lacksNewline =
      this.#source?.groups[0]?.kind === 'stored'
        ? this.#source.endsUnterminated
        : progress.readBytes < progress.writtenBytes + records;
    const columns = this.#source?.columns ?? [];
    const endsUnterminated = isCopy && lacksNewline;
    await replaceFile(volumes, { name, format, clusterBytes, columns, endsUnterminated, extents });
  }

  release(): void {
    this.#released.abort(null);
  }

  async #resolveSink({ settings }: Resources): Promise<Sink | undefined> {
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
