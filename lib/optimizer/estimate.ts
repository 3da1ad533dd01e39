// Guesses at how many rows a relation has, and how large they are.
import { isText, slotBytes } from '../plan/types.js';
import { type Column, type Match, remembering } from './relation.js';

/** An input of unknown size is taken to be large. */
const unknownRows = 1e8;
const filterShare = 1 / 3;
const groupShare = 1 / 4;
const usualTextBytes = 16;

export function rowBytesOf(columns: readonly Column[]): number {
  const textOf = ({ type, textBytes = usualTextBytes }: Column): number =>
    isText(type) ? textBytes : 0;
  return columns.reduce((sum, column) => sum + slotBytes(column.type) + textOf(column), 0);
}

function matchRows({ left, right, keys, predicate, pairs, leftAlone, rightAlone }: Match): number {
  const [leftRows, rightRows] = [rowsOf(left), rowsOf(right)];
  const equal = keys.length > 0 ? Math.max(leftRows, rightRows) : leftRows * rightRows;
  return (
    (pairs ? equal * (predicate ? filterShare : 1) : 0) +
    (leftAlone === 'none' ? 0 : leftRows / 2) +
    (rightAlone === 'none' ? 0 : rightRows / 2)
  );
}

export const rowsOf = remembering((relation): number => {
  switch (relation.op) {
    case 'scan':
      return relation.table.rows ?? unknownRows;
    case 'match':
      return matchRows(relation);
    case 'concat':
      return relation.parts.reduce((sum, { input }) => sum + rowsOf(input), 0);
    case 'aggregate':
    case 'first':
      return relation.keys.length === 0 ? 1 : rowsOf(relation.input) * groupShare;
    case 'filter':
      return rowsOf(relation.input) * filterShare;
    case 'call':
      return rowsOf(relation.input) * (relation.callee.role === 'predicate' ? filterShare : 1);
    case 'expand':
      return rowsOf(relation.input) * relation.alternatives.length;
    case 'limit':
      return Math.min(rowsOf(relation.input), relation.count);
    default:
      return rowsOf(relation.input);
  }
});
