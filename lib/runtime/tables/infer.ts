// From a survey of a table's columns to their types, and how their numbers and dates are spelt.
import type {
  Candidate,
  ColumnSurvey,
  DateCandidate,
  NumberCandidate,
} from '../../addon/survey.js';
import type { KeyKind, Spelling } from '../../plan/operators/tables.js';
import type { DateOrder, DecimalMark, TableOptions } from '../../plan/table-options.js';
import { type DataType, decimalType, maxPrecision } from '../../plan/types.js';

export interface Inference {
  readonly type: DataType;
  /** Keys have no limit on digits, and lose nothing by taking 007 or "7" for a number. */
  readonly keyKind: KeyKind;
  readonly hasLeadingZeros: boolean;
  readonly hasValues: boolean;
  readonly spelling: Spelling;
  /** Of JSON, unless it has both. Tokens are the values that are not strings. */
  readonly holds?: 'strings' | 'tokens';
  /** Of a column of text that is mostly something else: what that is, and a value that is not. */
  readonly nearMiss?: { readonly kind: 'number' | 'date'; readonly value: string };
}

const marks = ['.', ','] as const;
const orders = ['dmy', 'mdy', 'ymd'] as const;

function numbersOf(column: ColumnSurvey, mark: DecimalMark): NumberCandidate {
  return column.numbers[mark === '.' ? 0 : 1];
}

function datesOf(column: ColumnSurvey, order: DateOrder | 'unknown'): DateCandidate {
  return column.dates[order === 'ymd' ? 2 : order === 'mdy' ? 1 : 0];
}

/** Those under which the most cells fit. */
function likeliest<T>(choices: readonly T[], candidateOf: (choice: T) => Candidate): T[] {
  const most = Math.max(...choices.map((choice) => candidateOf(choice).fits));
  return choices.filter((choice) => candidateOf(choice).fits === most);
}

function only<T>(values: readonly (T | undefined)[]): T | undefined {
  const distinct = new Set(values.filter((value) => value !== undefined));
  return distinct.size === 1 ? [...distinct][0] : undefined;
}

/** The mark that a column's own values call for. */
function ownMark(column: ColumnSurvey, usual: DecimalMark): DecimalMark | undefined {
  const mark = only(likeliest(marks, (each) => numbersOf(column, each)));
  // 192.168.100.200 is no reason to think of decimal commas.
  return mark === ',' && usual !== ',' && !numbersOf(column, mark).hasMark ? undefined : mark;
}

function ownOrder(column: ColumnSurvey): DateOrder | undefined {
  const mayStartWithYear = datesOf(column, 'ymd').mayStartWithYear;
  const likely = likeliest(orders, (each) => datesOf(column, each));
  return only(likely) ?? only(likely.filter((order) => order !== 'ymd' || mayStartWithYear));
}

function holdingOf(column: ColumnSurvey | undefined): Inference['holds'] {
  if (!column || column.strings === column.values) return 'strings';
  return column.strings === 0 && !column.hasBlankString ? 'tokens' : undefined;
}

/** Leaves a wide margin for the rows that were not seen. */
function numberType(found: NumberCandidate, isComplete: boolean): DataType {
  const { wholeDigits, scale } = found;
  const digits = wholeDigits + scale;
  if (found.hasLeadingZero) return 'string';
  if (found.hasFloat) return found.exceedsFloat ? 'string' : 'float64';
  if (digits > maxPrecision) return 'string';
  if (digits > (isComplete ? 18 : 16)) return decimalType(maxPrecision, scale);
  if (scale > 0) return decimalType(18, scale);
  return wholeDigits <= 8 ? 'int32' : 'int64';
}

export class Inferrer {
  /** That of the table as a whole. */
  readonly decimalMark: DecimalMark;
  readonly #options: TableOptions;
  readonly #usualMark: DecimalMark;
  readonly #isMarkCertain: boolean;
  readonly #order: DateOrder | undefined;
  readonly #isJson: boolean;
  readonly #isComplete: boolean;

  /** A column that does not show how it is spelt goes by those that do, if they agree. */
  constructor(
    { columns, isComplete }: { columns: readonly ColumnSurvey[]; isComplete: boolean },
    { delimiter, isJson }: { delimiter: string; isJson: boolean },
    options: TableOptions,
  ) {
    this.#options = options;
    this.#isJson = isJson;
    this.#isComplete = isComplete;
    this.#usualMark = delimiter === ';' ? ',' : '.';
    const allFit = ({ misfits }: Candidate): boolean => misfits === 0;
    const numeric = columns.filter(({ numbers }) => numbers.some(allFit));
    const shown = only(numeric.map((column) => ownMark(column, this.#usualMark)));
    this.decimalMark = options.decimalMark ?? (isJson ? '.' : (shown ?? this.#usualMark));
    // A quoted 1,5 might be a list, so it is not enough to make 1.234 a thousand.
    this.#isMarkCertain = shown === '.' || shown === this.#usualMark;
    this.#order = only(columns.filter(({ dates }) => dates.some(allFit)).map(ownOrder));
  }

  #spellingOf(column: ColumnSurvey | undefined): Spelling {
    const hasTokens = this.#isJson && column?.strings === 0 && column.values > 0;
    const mark = hasTokens
      ? '.'
      : (this.#options.decimalMark ?? (column && ownMark(column, this.#usualMark)));
    // Nobody writes 03.04.2026 with the month first.
    const dotted = column && datesOf(column, 'dmy').hasDots ? 'dmy' : undefined;
    const order = this.#options.dateOrder ?? (column && ownOrder(column)) ?? this.#order ?? dotted;
    return {
      decimalMark: mark ?? this.decimalMark,
      isMarkCertain: mark !== undefined || (this.#isMarkCertain && !this.#isJson),
      dateOrder: order ?? 'unknown',
    };
  }

  /** `column` is missing if there are no rows. */
  infer(column: ColumnSurvey | undefined): Inference {
    const spelling = this.#spellingOf(column);
    const hasValues = column !== undefined && column.values > 0;
    const text: Inference = {
      type: 'string',
      keyKind: 'text',
      hasLeadingZeros: false,
      hasValues,
      spelling,
      holds: this.#isJson ? holdingOf(column) : undefined,
    };
    if (!hasValues) return text;
    const { values, strings } = column;
    if (column.booleans === values && strings === 0) {
      return { ...text, type: 'boolean', keyKind: 'boolean' };
    }
    const numbers = numbersOf(column, spelling.decimalMark);
    // Nan and Inf alone are names.
    if (numbers.fits === values && numbers.wholeDigits + numbers.scale > 0) {
      const type = strings > 0 ? 'string' : numberType(numbers, this.#isComplete);
      return { ...text, type, keyKind: 'number', hasLeadingZeros: numbers.hasLeadingZero };
    }
    const dates = datesOf(column, spelling.dateOrder);
    if (dates.fits === values && numbers.fits === 0) {
      const type = dates.hasNanoseconds ? 'string' : dates.hasTime ? 'timestamp' : 'date';
      return { ...text, type, keyKind: 'date' };
    }
    const isNumbers = numbers.fits >= dates.fits;
    const { fits, misfits, firstMisfit } = isNumbers ? numbers : dates;
    if (2 * fits < values || misfits === 0) return text;
    return { ...text, nearMiss: { kind: isNumbers ? 'number' : 'date', value: firstMisfit } };
  }
}
