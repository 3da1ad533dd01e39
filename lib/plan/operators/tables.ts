// Operators that read CSV, TSV and JSON Lines, and that write gzip, as native/job/decode_tables.cc
// reads them.
import type { FileFormat, FileInput, Operator, StreamInput } from '../physical.js';
import type { DateOrder, DecimalMark } from '../table-options.js';
import type { DataType } from '../types.js';

export type LineEnding = '\n' | '\r\n' | '\r';

/** How one input is written. */
export interface TextForm {
  readonly name: string;
  readonly isGzip: boolean;
  readonly utf16: 'no' | 'le' | 'be';
  /** With `either`, each field is UTF-8 if it can be, and otherwise Windows-1252. */
  readonly charset: 'utf-8' | 'windows-1252' | 'either';
  readonly lineEnding: LineEnding;
  readonly isJson: boolean;
  readonly delimiter: string;
  readonly hasQuotes: boolean;
  /** Spaces around a field are no part of it. */
  readonly isPadded: boolean;
  readonly width: number;
  /** Where the rows start in the text, as UTF-8 if it was UTF-16, and on which line. */
  readonly skippedBytes: number;
  readonly firstLine: number;
}

export interface Spelling {
  readonly decimalMark: DecimalMark;
  /** Otherwise a number such as 1,234 is refused where the other mark would make sense of it too. */
  readonly isMarkCertain: boolean;
  readonly dateOrder: DateOrder | 'unknown';
}

export type ColumnPlace =
  | { readonly position: number }
  | {
      readonly path: string;
      /** Any other kind of value is a mismatch. Tokens are all that are not strings. */
      readonly holds?: 'strings' | 'tokens';
      /** It is read as its JSON, which is empty where the key is missing. */
      readonly asJson?: boolean;
    };

export interface TextSource {
  readonly form: TextForm;
  /** That of its input. */
  readonly rank?: number;
  readonly columns: readonly (ColumnPlace & Spelling & { readonly name: string })[];
  /** For `tableKeys`: its rows are written otherwise than the output. */
  readonly changesEnding?: boolean;
  readonly changesToUtf8?: boolean;
}

interface TextPieces {
  /** One for each input. */
  readonly sources: readonly TextSource[];
  readonly pieceBytes: number;
}

/** Files, whose parts start at their first rows, or else what comes from a `tableText`. */
export type TextScan = TextPieces & {
  readonly nulls: readonly { readonly text: string }[];
} & ({ readonly inputs: readonly FileInput[] } | { readonly input: Operator });

export type KeyKind = 'text' | 'number' | 'date' | 'boolean';

export interface TableKey {
  readonly kind: KeyKind;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type TableOperator =
  /** Reads from start to end, and delivers chunks of whole rows. */
  | (TextPieces & {
      readonly op: 'tableText';
      readonly inputs: readonly (FileInput | StreamInput)[];
    })
  | (TextScan & {
      readonly op: 'tableRows';
      readonly types: readonly DataType[];
      /** The columns are meant to be all there are, so another key in JSON is a mismatch. */
      readonly isComplete: boolean;
    })
  /** Each row's text, without its line feed, and with a normalised key attached. */
  | (TextScan & {
      readonly op: 'tableKeys';
      readonly keys: readonly TableKey[];
      readonly endsWithReturn: boolean;
    })
  /** Joins records into blocks of a file's bytes. */
  | { readonly op: 'fileBlocks'; readonly input: Operator; readonly format: FileFormat }
  /** Makes a gzip member of each block, with the block's sequence number attached as its key. */
  | { readonly op: 'gzip'; readonly input: Operator };
