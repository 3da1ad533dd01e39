// Plans the sort of a table of text, which keeps each row's bytes and the header on top.
import { invalidArgument, VolcanoError } from '../../addon/error.js';
import type { PlannedJob } from '../../optimizer/job.js';
import { chooseProcesses, chooseTuning } from '../../optimizer/resources.js';
import { planSort } from '../../optimizer/sort.js';
import { textSortGroups, writtenText } from '../../optimizer/text-output.js';
import type { KeyKind, TableKey } from '../../plan/operators/tables.js';
import type { Operator } from '../../plan/physical.js';
import {
  checkTableOptions,
  type TableFormat,
  type TableOptions,
} from '../../plan/table-options.js';
import { type DataType, isText } from '../../plan/types.js';
import type { InferringPlanner } from '../retry.js';
import type { Site } from '../task.js';
import { decodeText } from './heads.js';
import { givenTypes } from './open.js';
import type { Sniffed } from './sniff.js';
import { type TextColumn, TextInputs } from './text-inputs.js';

export interface TableSortKey extends Omit<TableKey, 'kind'> {
  readonly column: string;
  /** Without it, the kind is inferred. */
  readonly kind?: KeyKind;
}

export interface TableSort {
  readonly format: TableFormat;
  readonly paths: readonly string[];
  readonly options: TableOptions;
  /** None means every column in turn. */
  readonly keys: readonly TableSortKey[];
  readonly reverse: boolean;
  readonly unique: boolean;
}

export interface SettledKey extends TableKey {
  readonly column: TextColumn;
  readonly isInferred: boolean;
}

function kindOfType(type: DataType): KeyKind {
  if (isText(type)) return 'text';
  if (type === 'date' || type === 'timestamp') return 'date';
  return type === 'boolean' ? type : 'number';
}

function isGuessed({ kind, isInferred, column: { spelling } }: SettledKey): boolean {
  if (isInferred) return true;
  return kind === 'number' ? !spelling.isMarkCertain : spelling.dateOrder === 'unknown';
}

function checkDelimiters([first, ...others]: readonly Sniffed[]): void {
  const { name, delimiter } = (first as Sniffed).form;
  const other = others.find(({ form }) => form.delimiter !== delimiter)?.form;
  if (!other) return;
  throw new VolcanoError(
    'INVALID_INPUT',
    `${other.name} has the delimiter '${other.delimiter}' but ${name} has '${delimiter}'; ` +
      'a sort keeps the bytes of each row, so save both in the same way',
  );
}

export class TableSorter implements InferringPlanner {
  readonly paths: readonly string[];
  /** These are known once it has planned. */
  canRetry = false;
  keys: readonly SettledKey[] = [];
  /** What the user should know about an order that was guessed. */
  readonly warnings: string[] = [];
  readonly #sort: TableSort;
  readonly #isThorough: boolean;

  constructor(sort: TableSort, isThorough: boolean) {
    this.paths = sort.paths;
    this.#sort = sort;
    this.#isThorough = isThorough;
  }

  async plan(site: Site): Promise<PlannedJob> {
    const { resources, sink } = site;
    const options = checkTableOptions(this.#sort.options);
    const mentioned = [
      ...this.#sort.keys.map(({ column }) => column),
      ...Object.keys(options.types ?? {}),
    ];
    const request = { ...this.#sort, options, mentioned, isThorough: this.#isThorough };
    const text = await TextInputs.open(request, site);
    checkDelimiters(text.sources);
    text.checkAlike(true);
    this.canRetry = !text.survey.isComplete && !text.hasStream;
    this.keys = this.#settleKeys(text, givenTypes(text, options.types));
    this.canRetry &&= this.keys.some(isGuessed);

    const { form, preamble } = text.sources[0] as Sniffed;
    const charsets = new Set(text.sources.map((source) => source.form.charset));
    const isMixed = charsets.has('utf-8') && charsets.has('windows-1252');
    const processes = chooseProcesses(resources, text.bytes);
    const tuning = chooseTuning(resources, processes);
    const scan = text.scanOf(
      this.keys.map(({ column }) => column),
      { members: processes, startsAtCaller: true, tuning },
      (source) => ({
        // Without line feeds to write, each row needs its carriage return.
        changesEnding: source.form.lineEnding !== form.lineEnding || form.lineEnding === '\r',
        changesToUtf8: isMixed,
      }),
    );
    const input: Operator = {
      op: 'tableKeys',
      ...scan,
      keys: this.keys.map(({ kind, descending, nullsFirst }) => ({ kind, descending, nullsFirst })),
      endsWithReturn: form.lineEnding !== '\n',
    };
    const groups = textSortGroups(sink, processes, resources, this.#sort.unique);
    const { root, spillBytes } = planSort(
      {
        input,
        key: { kind: 'attached' },
        bytes: text.bytes,
        keyBytes: this.keys.reduce((sum, { kind }) => sum + (kind === 'text' ? 16 : 6), 0),
        heldBelow: (clusterBytes) => text.textBytes(clusterBytes),
        unique: this.#sort.unique,
      },
      groups,
      resources,
      tuning,
    );

    const needsEnding =
      text.sources[0]?.names.length &&
      form.skippedBytes > 0 &&
      options.header !== false &&
      !/[\r\n]$/.test(preamble);
    const above = preamble + (needsEnding ? form.lineEnding : '');
    const ending = writtenText(
      root,
      {
        format: form.lineEnding === '\r' ? { kind: 'raw' } : { kind: 'lines' },
        header: isMixed
          ? Buffer.from(decodeText(above, form.charset))
          : Buffer.from(above, 'latin1'),
        bytes: text.bytes,
        isOrdered: true,
      },
      { processes, members: groups.mergers, tuning },
      site,
    );
    const direct = resources.settings.directIo === 'on';
    const spill = { folders: await site.spill(), direct, expectedBytes: spillBytes };
    const { sharesStandardInput, rawBytes } = text;
    return {
      job: { processes, tuning, sharesStandardInput, spill, ...ending },
      workBytes: rawBytes === undefined ? undefined : 2 * rawBytes,
    };
  }

  #settleKeys(text: TextInputs, types: ReadonlyMap<TextColumn, DataType>): SettledKey[] {
    const { reverse, unique } = this.#sort;
    const everyColumn = text.columns.filter(({ isNested }) => !isNested).map(({ name }) => name);
    const plain = { descending: false, nullsFirst: false };
    const keys: readonly TableSortKey[] =
      this.#sort.keys.length > 0
        ? this.#sort.keys
        : (text.isVoid ? [''] : everyColumn).map((column) => ({ column, ...plain }));
    if (this.#sort.keys.length === 0 && text.isJson && !text.isVoid) {
      throw invalidArgument(`JSON Lines is sorted with --by, by any of ${everyColumn.join(', ')}`);
    }
    return keys.map((key) => {
      const typed = [...types].find(([{ name }]) => name === key.column)?.[0];
      const column = typed ?? text.require(key.column, key.kind !== undefined);
      const type = types.get(column);
      const given = key.kind ?? (type && kindOfType(type));
      // As numbers, 007 and 7 would be one key, and a row would be dropped.
      const kind = given ?? (unique && column.hasLeadingZeros ? 'text' : column.keyKind);
      if (!given) this.#checkGuess(text, column);
      if (kind === 'number' && /^-?\d/.test(column.name) && column.name !== key.column) {
        this.warnings.push(
          `the first row, with ${column.name}, is taken for a header; see --no-header`,
        );
      }
      const descending = key.descending !== reverse;
      return { column, kind, descending, nullsFirst: key.nullsFirst, isInferred: !given };
    });
  }

  /** Text takes any value, so where text is a poor guess no later row will say so. */
  #checkGuess(text: TextInputs, { name, hasValues, nearMiss }: TextColumn): void {
    const start = `the column '${name}' is sorted as text`;
    if (nearMiss) {
      this.warnings.push(
        `${start}, as ${nearMiss.value} is not a ${nearMiss.kind}; confirm that with ` +
          `--by ${name}:text, or have such values read as null with --na`,
      );
    }
    if (hasValues || text.survey.isComplete) return;
    const reason = `the rows that were sampled have no value for it; give its type, as in --by ${name}:number`;
    if (this.canRetry)
      throw new VolcanoError('TYPE_MISMATCH', `'${name}' has no type, as ${reason}`);
    this.warnings.push(`${start}, as ${reason}`);
  }
}
