// A plan's inputs on a cluster. Rank 0 asks the others about theirs, and then plans as if it had them
// all. Each input that is not its own is marked with its rank, and a file that all can read carries
// what each has found of it.

import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { VolcanoError } from '../../addon/error.js';
import type { Survey } from '../../addon/survey.js';
import { fromSystem } from '../../addon/system-error.js';
import { hasStream, type InputGroup, type Source, totalBytes } from '../../optimizer/source.js';
import type { Read } from '../../plan/logical.js';
import { hasRank, isStoredPath, withRank, withStandardInputOnce } from '../../plan/paths.js';
import type { FileInput } from '../../plan/physical.js';
import type { CheckedTableOptions, TableFormat } from '../../plan/table-options.js';
import { resolveInputs } from '../inputs.js';
import { findInput, isFile, type OwnStream } from '../tables/heads.js';
import { type Sniffed, sniff } from '../tables/sniff.js';
import { type SurveyRequest, surveyHere } from '../tables/survey.js';
import type { RankInputs, Site } from '../task.js';
import { mergeSurveys } from './merge-surveys.js';
import { checkPartCounts, countParts } from './parts.js';

export type Question =
  | { readonly about: 'source'; readonly read: Read }
  | { readonly about: 'copies'; readonly names: readonly string[] }
  | { readonly about: 'parts'; readonly path: string; readonly ranks: number }
  | { readonly about: 'survey'; readonly request: SurveyRequest }
  | {
      readonly about: 'text';
      readonly path: string;
      readonly format: TableFormat;
      readonly options: CheckedTableOptions;
    };

/** Has each rank answer its question, if it has one. */
export type Ask = <Answer>(
  questionFor: (rank: number) => Question | undefined,
) => Promise<(Answer | undefined)[]>;

interface Copy {
  readonly input: FileInput;
  readonly fingerprint: string;
}

/** Of its size, start, middle and end. Machines number the same file differently. */
function fingerprintOf({ name, path, end }: FileInput): string {
  const hash = createHash('sha256').update(`${end}`);
  const bytes = Buffer.alloc(4096);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path as string, 'r');
    for (const at of [0, Math.floor(end / 2), Math.max(end - bytes.length, 0)]) {
      hash.update(bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, at)));
    }
  } catch (error) {
    throw fromSystem(error, 'read', name);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return hash.digest('hex');
}

const sharingAdvice = 'all ranks must see one file there, or else put {rank} in its name';

async function copyOf(name: string, site: Site): Promise<Copy | undefined> {
  const found = await resolveInputs([name], site.resources.settings, site.released).catch(
    (error: VolcanoError) => {
      throw new VolcanoError(error.code, `${error.message}: ${sharingAdvice}`);
    },
  );
  const input = found.kind === 'files' ? found.inputs[0] : undefined;
  return input && { input, fingerprint: fingerprintOf(input) };
}

export async function answer(question: Question, site: Site): Promise<unknown> {
  switch (question.about) {
    case 'source':
      return site.source(question.read);
    case 'copies':
      return Promise.all(question.names.map((name) => copyOf(name, site)));
    case 'parts':
      return countParts(question.path, question.ranks);
    case 'survey':
      return surveyHere(question.request, site.released);
    case 'text': {
      const { path, format, options } = question;
      return sniff(await findInput(path, site, options.skip), format, options);
    }
  }
}

function marked(group: InputGroup, rank: number): InputGroup {
  if (group.kind === 'stored') {
    return { ...group, parts: group.parts.map((part) => ({ ...part, rank })) };
  }
  return { ...group, inputs: group.inputs.map((input) => ({ ...input, rank })) } as InputGroup;
}

/** The parts of one path need only one scan if they are of a kind. */
function joined(groups: readonly InputGroup[]): readonly InputGroup[] {
  const bytes = groups.reduce((sum, group) => sum + (group.bytes ?? 0), 0);
  if (groups.every((group) => group.kind === 'files')) {
    return [{ kind: 'files', inputs: groups.flatMap(({ inputs }) => inputs), bytes }];
  }
  if (groups.every((group) => group.kind === 'stored')) {
    return [{ kind: 'stored', parts: groups.flatMap(({ parts }) => parts), bytes }];
  }
  return groups;
}

/** Whether other ranks could open it by the same name. */
function isShareable({ name, standardInput }: FileInput): boolean {
  return !standardInput && !/^\/(dev\/(fd|std)|proc\/)/.test(name);
}

export class ClusterInputs implements RankInputs {
  readonly #site: Site;
  readonly #ranks: number;
  readonly #ask: Ask;

  /** `site` is rank 0's own. */
  constructor(site: Site, ranks: number, ask: Ask) {
    this.#site = site;
    this.#ranks = ranks;
    this.#ask = ask;
  }

  /** Throws if the path has more parts than there are ranks. */
  async checkParts(path: string, use: 'read' | 'write'): Promise<void> {
    const counts = await this.#ask<number>(() => ({ about: 'parts', path, ranks: this.#ranks }));
    checkPartCounts(path, use, counts as number[]);
  }

  async source(read: Read): Promise<Source> {
    const paths = withStandardInputOnce(read.paths);
    const sources: Source[] = [];
    for (let at = 0; at < paths.length || sources.length === 0; ) {
      const part = paths.findIndex((path, index) => index >= at && hasRank(path));
      const some = paths.slice(at, part < 0 ? undefined : Math.max(part, at + 1));
      // Only a stored file knows its format, and then the others must have it too.
      const format = read.format ?? (some.some(isStoredPath) ? sources[0]?.format : undefined);
      const own = { ...read, format, paths: some };
      sources.push(await (part === at ? this.#parts(own) : this.#site.source(own)));
      at += some.length;
    }
    const groups = sources.flatMap((source) => source.groups);
    return {
      ...(sources[0] as Source),
      // Rows that come by way of a stream keep their order only if one rank reads them all.
      groups: hasStream({ groups }) ? groups : await this.#sharedGroups(groups),
      bytes: totalBytes(sources),
      endsUnterminated: false,
      mayHoldNewlines: sources.some((source) => source.mayHoldNewlines),
    };
  }

  async text(
    path: string | OwnStream,
    format: TableFormat,
    options: CheckedTableOptions,
  ): Promise<Sniffed[]> {
    if (typeof path === 'string' && hasRank(path)) {
      await this.checkParts(path, 'read');
      const parts = await this.#ask<Sniffed>((rank) => {
        return { about: 'text', path: withRank(path, rank), format, options };
      });
      return (parts as Sniffed[]).map((own, rank) => ({ ...own, input: { ...own.input, rank } }));
    }
    const own = await sniff(await findInput(path, this.#site, options.skip), format, options);
    const isDivisible = isFile(own.input) && !own.form.isGzip && own.form.utf16 === 'no';
    const [input = own.input] = isDivisible ? await this.#shared([own.input as FileInput]) : [];
    return [{ ...own, input }];
  }

  async survey(request: SurveyRequest): Promise<Survey> {
    const surveys = await this.#ask<Survey>((rank) => {
      const parts = request.parts.filter(({ input }) => (input.rank ?? 0) === rank);
      return parts.length > 0 ? { about: 'survey', request: { ...request, parts } } : undefined;
    });
    return mergeSurveys(surveys.filter((survey) => survey !== undefined));
  }

  async #parts(read: Read): Promise<Source> {
    for (const path of read.paths) await this.checkParts(path, 'read');
    const questionFor = (rank: number, format: Read['format']): Question => ({
      about: 'source',
      read: { ...read, format, paths: read.paths.map((path) => withRank(path, rank)) },
    });
    const first = (await answer(questionFor(0, read.format), this.#site)) as Source;
    const [, ...others] = await this.#ask<Source>((rank) =>
      rank === 0 ? undefined : questionFor(rank, first.format),
    );
    const parts = [first, ...(others as Source[])];
    return {
      ...first,
      groups: joined(parts.flatMap(({ groups }, rank) => groups.map((own) => marked(own, rank)))),
      bytes: totalBytes(parts),
      mayHoldNewlines: parts.some((part) => part.mayHoldNewlines),
    };
  }

  async #sharedGroups(groups: readonly InputGroup[]): Promise<InputGroup[]> {
    const shared: InputGroup[] = [];
    for (const group of groups) {
      const isOwn = group.kind === 'files' && group.inputs.every(({ rank }) => rank === undefined);
      shared.push(isOwn ? { ...group, inputs: await this.#shared(group.inputs) } : group);
    }
    return shared;
  }

  async #shared(inputs: readonly FileInput[]): Promise<readonly FileInput[]> {
    if (!inputs.every(isShareable)) return inputs;
    const names = inputs.map(({ name }) => name);
    const found = await this.#ask<(Copy | undefined)[]>(() => ({ about: 'copies', names }));
    return inputs.map((input, at) => {
      const copies = found.map((own, rank) => {
        const copy = own?.[at];
        if (copy && copy.fingerprint === found[0]?.[at]?.fingerprint) return copy.input;
        const message = `rank ${rank}: ${input.name} is not the file that rank 0 has; ${sharingAdvice}`;
        throw new VolcanoError('INVALID_INPUT', message);
      });
      // Rank 0 has planned for the file as it first found it.
      return { ...input, copies: [{ ...input }, ...copies.slice(1)] };
    });
  }
}
