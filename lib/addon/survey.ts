// What the addon finds out about a table's columns. native/format/table/column_survey.h explains it.

/** One way to read a column's cells. */
export interface Candidate {
  readonly fits: number;
  readonly misfits: number;
  /** In quotes, for a message. */
  readonly firstMisfit: string;
}

export interface NumberCandidate extends Candidate {
  readonly wholeDigits: number;
  readonly scale: number;
  readonly hasMark: boolean;
  readonly hasGroups: boolean;
  readonly hasLeadingZero: boolean;
  readonly hasFloat: boolean;
  readonly exceedsFloat: boolean;
}

export interface DateCandidate extends Candidate {
  readonly hasTime: boolean;
  readonly hasNanoseconds: boolean;
  readonly needsOrder: boolean;
  readonly hasDots: boolean;
  readonly mayStartWithYear: boolean;
}

export interface ColumnSurvey {
  /** These three are of JSON. */
  readonly path: string;
  readonly isOutermost: boolean;
  readonly isPresent: boolean;
  readonly values: number;
  readonly booleans: number;
  readonly strings: number;
  readonly hasBlankString: boolean;
  readonly numbers: readonly [point: NumberCandidate, comma: NumberCandidate];
  readonly dates: readonly [dmy: DateCandidate, mdy: DateCandidate, ymd: DateCandidate];
}

export interface Survey {
  /** None if there are no rows. */
  readonly columns: readonly ColumnSurvey[];
  readonly rows: number;
  readonly textBytes: number;
  readonly readBytes: number;
  readonly isComplete: boolean;
}

export interface RunningSurvey {
  readonly result: Promise<Survey>;
  stop(): void;
}
