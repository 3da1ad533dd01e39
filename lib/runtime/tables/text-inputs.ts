// The inputs of a table of text, with its columns found, and the operators that read them.

import { invalidArgument, VolcanoError } from '../../addon/error.js';
import type { Survey } from '../../addon/survey.js';
import { exchangeOf, scanBytes } from '../../optimizer/source.js';
import type { Group } from '../../optimizer/table.js';
import type { ColumnPlace, TextScan, TextSource } from '../../plan/operators/tables.js';
import { withStandardInputOnce } from '../../plan/paths.js';
import type { FileInput, Operator } from '../../plan/physical.js';
import type { Settings } from '../../plan/settings.js';
import type { CheckedTableOptions, DecimalMark, TableFormat } from '../../plan/table-options.js';
import { findInput, isFile, type OwnStream, sizeOf, type TableSite } from './heads.js';
import { type Inference, Inferrer } from './infer.js';
import { ColumnNames, distinctNames, listed } from './names.js';
import { remembered } from './remembered.js';
import { type Sniffed, sniff } from './sniff.js';
import { isDivisible, survey } from './survey.js';

export interface TextColumn extends Inference {
  readonly name: string;
  /** In each input; missing where that has no such column. */
  readonly places: readonly (ColumnPlace | undefined)[];
  /** It is a part of another column, in JSON. */
  readonly isNested: boolean;
}

export interface TextRequest {
  readonly format: TableFormat;
  readonly paths: readonly (string | OwnStream)[];
  readonly options: CheckedTableOptions;
  /** Columns that will be asked for. JSON is searched for them if the sample lacks them. */
  readonly mentioned: readonly string[];
  /** These may be another table's, so they are sought only within keys that the sample has. */
  readonly possible?: readonly string[];
  readonly isThorough: boolean;
}

export function namesOf({ form, names, titleLines }: Sniffed): ColumnNames {
  const hint =
    titleLines > 0
      ? `; the header was taken to be on line ${titleLines + 1}, which --skip (skip) changes`
      : '';
  return new ColumnNames(form.name, distinctNames(names), true, hint);
}

/** The inputs that have a header or rows, or else the first. */
async function sniffAll(request: TextRequest, site: TableSite): Promise<Sniffed[]> {
  const { format, options } = request;
  const paths = withStandardInputOnce(request.paths);
  if (paths.length === 0) throw invalidArgument('a table needs at least one path');
  const sources: Sniffed[] = [];
  for (const path of paths) {
    const parts = await site.ranks?.text(path, format, options);
    if (parts) {
      sources.push(...parts);
      continue;
    }
    const input = await findInput(path, site, options.skip);
    const found = await remembered([input], [format, options], () => sniff(input, format, options));
    sources.push({ ...found, input });
  }
  const filled = sources.filter(({ form, names }) => form.isJson || names.length > 0);
  return filled.length > 0 ? filled : sources.slice(0, 1);
}

export class TextInputs {
  readonly name: string;
  readonly columns: readonly TextColumn[];
  readonly names: ColumnNames;
  readonly decimalMark: DecimalMark;
  /** Of the inputs as they are, and estimates of their text and rows. */
  readonly rawBytes: number | undefined;
  readonly bytes: number | undefined;
  readonly rows: number | undefined;
  /** There is not even a header, so any column may be asked for. */
  readonly isVoid: boolean;
  readonly #inferrer: Inferrer;

  static async open(request: TextRequest, site: TableSite): Promise<TextInputs> {
    const sources = await sniffAll(request, site);
    const nulls = (request.options.nulls ?? []).map((text) => ({ text: text.trim() }));
    const surveyed = async (
      columns: readonly Pick<TextColumn, 'name' | 'places'>[],
      isThorough: boolean,
    ): Promise<TextInputs> => {
      const shared = columns.filter(({ places }) => places.every((place) => place));
      const parts = sources.map((source, at) => ({
        ...source,
        places: shared.map(({ places }) => places[at] as ColumnPlace),
      }));
      const found = await remembered(
        parts.map(({ input }) => input),
        [parts.map(({ form, places }) => [form, places]), nulls, isThorough],
        () => survey(parts, nulls, isThorough, site),
      );
      return new TextInputs(sources, found, nulls, site.resources.settings, request, columns);
    };

    if (request.format !== 'jsonl') {
      const headers = sources.map(namesOf);
      const columns = (headers[0] as ColumnNames).names.map((name) => {
        const positions = headers.map((header) => header.findNamed(name));
        const places = positions.map((position) =>
          position === undefined ? position : { position },
        );
        return { name, places };
      });
      return surveyed(columns, request.isThorough);
    }
    const sampled = await surveyed([], request.isThorough);
    const likely = (request.possible ?? []).filter((path) =>
      sampled.columns.some(({ name }) => path.startsWith(`${name}.`)),
    );
    const missing = [...new Set([...request.mentioned, ...likely])].filter(
      (name) => sampled.names.find(name) === undefined,
    );
    if (missing.length === 0) return sampled;
    const sought = missing.map((path) => ({ name: path, places: sources.map(() => ({ path })) }));
    const near = await surveyed(sought, request.isThorough);
    const areFound = missing.every((name) => near.names.find(name) !== undefined);
    return areFound || near.survey.isComplete ? near : surveyed(sought, true);
  }

  private constructor(
    readonly sources: readonly Sniffed[],
    readonly survey: Survey,
    readonly nulls: TextScan['nulls'],
    readonly settings: Settings,
    { options }: TextRequest,
    headed: readonly Pick<TextColumn, 'name' | 'places'>[],
  ) {
    const first = sources[0] as Sniffed;
    const others = sources.length - 1;
    this.name = first.form.name + (others > 0 ? ` and ${others} more` : '');
    const inferrer = new Inferrer(survey, first.form, options);
    this.#inferrer = inferrer;
    this.decimalMark = inferrer.decimalMark;
    if (first.form.isJson) {
      const present = survey.columns.filter(({ isPresent }) => isPresent);
      this.columns = present.map((found) => ({
        ...this.unseen(found.path),
        ...inferrer.infer(found),
        isNested: !found.isOutermost,
      }));
      const paths = present.map(({ path }) => path);
      this.names = new ColumnNames(this.name, paths, false);
    } else {
      let next = 0;
      this.columns = headed.map((column) => {
        const isSurveyed = column.places.every((place) => place);
        const found = isSurveyed ? survey.columns[next++] : undefined;
        return { ...column, ...inferrer.infer(found), isNested: false };
      });
      this.names = namesOf(first);
    }
    this.isVoid = survey.rows === 0 && survey.isComplete && this.columns.length === 0;

    const rawBytes = sources.reduce((sum, { input }) => sum + (sizeOf(input) ?? Number.NaN), 0);
    if (Number.isNaN(rawBytes)) return;
    const growth = sources.every(isDivisible) ? 1 : survey.textBytes / (survey.readBytes || 1);
    this.rawBytes = rawBytes;
    this.bytes = survey.isComplete ? survey.textBytes : Math.ceil(rawBytes * growth);
    this.rows = Math.round((survey.rows * this.bytes) / (survey.textBytes || 1));
  }

  get isJson(): boolean {
    return (this.sources[0] as Sniffed).form.isJson;
  }

  /** Then a thorough survey has nothing more to read, and the job cannot be run again. */
  get hasStream(): boolean {
    return this.sources.some(({ input }) => !isFile(input) || input.standardInput);
  }

  get sharesStandardInput(): boolean {
    const files = this.#files();
    return files?.some(({ standardInput }) => standardInput) ?? false;
  }

  /** A column that no row so far has had. */
  unseen(name: string): TextColumn {
    const places = this.sources.map(({ form }) => (form.isJson ? { path: name } : { position: 0 }));
    return { name, places, isNested: false, ...this.#inferrer.infer(undefined) };
  }

  /** A column whose type is given may be one that only the unread part of a JSON stream has. */
  require(name: string, isTyped: boolean): TextColumn {
    const mayBeUnseen = this.isVoid || (isTyped && this.isJson && !this.survey.isComplete);
    if (mayBeUnseen && this.names.find(name) === undefined) return this.unseen(name);
    return this.columns[this.names.require(name)] as TextColumn;
  }

  /** Throws unless every input has just the first one's columns, in that order if it matters. */
  checkAlike(orderMatters: boolean): void {
    const [first, ...others] = this.sources as [Sniffed, ...Sniffed[]];
    others.forEach((other, index) => {
      const positions = this.columns.map(({ places }) => places[index + 1]);
      const hasAll = other.names.length === first.names.length && positions.every((place) => place);
      const isInOrder = positions.every(
        (place, at) => place && 'position' in place && place.position === at,
      );
      if (first.form.isJson || (hasAll && (isInOrder || !orderMatters))) return;
      throw new VolcanoError(
        'INVALID_INPUT',
        `${other.form.name} has the columns ${listed(distinctNames(other.names))}, but ` +
          `${first.form.name} has ${listed(this.names.names)}; ` +
          `the inputs need the same columns${hasAll ? ' in the same order' : ''}`,
      );
    });
  }

  /** The parts that hold the rows, unless some input must be read from start to end. */
  #files(): FileInput[] | undefined {
    const { sources } = this;
    if (!sources.every(isDivisible)) return undefined;
    return sources.map(({ input, form }) => ({ ...input, start: input.start + form.skippedBytes }));
  }

  /** The arguments that `tableRows` and `tableKeys` share. */
  scanOf(
    columns: readonly TextColumn[],
    { members, startsAtCaller, tuning }: Group,
    extras: (source: Sniffed) => Partial<TextSource> = () => ({}),
  ): TextScan {
    const sources = this.sources.map((source, at) => ({
      form: source.form,
      rank: source.input.rank,
      columns: columns.map(({ name, places, spelling }) => {
        const place = places[at];
        if (!place) throw namesOf(source).unknown(name);
        return { name, ...place, ...spelling };
      }),
      ...extras(source),
    }));
    const pieces = { sources, pieceBytes: tuning.clusterBytes };
    const scan = { ...pieces, nulls: this.nulls };
    const files = this.#files();
    if (files) return { ...scan, inputs: files };
    const inputs = this.sources.map(({ input }) => input);
    const text: Operator = { op: 'tableText', ...pieces, inputs };
    const isOwn = members === 1 && startsAtCaller;
    return {
      ...scan,
      input: isOwn ? text : exchangeOf(text, { kind: 'clusters' }, 1, this.settings),
    };
  }

  /** The memory that the text takes in each process. */
  textBytes(clusterBytes: number): number {
    const inputs = this.#files();
    const group = inputs
      ? { kind: 'files' as const, inputs, bytes: 0 }
      : { kind: 'streams' as const, inputs: [] };
    return clusterBytes + scanBytes({ groups: [group] }, clusterBytes, this.settings);
  }
}
