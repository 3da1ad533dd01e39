// Lowers the functional join.

import { rowsOf } from '../estimate.js';
import type { Fetch } from '../fetch.js';
import { clamp } from '../resources.js';
import { gather } from './exchange.js';
import type { Lowering, Need } from './lowering.js';
import { gatherRanks, onlyWhereRowsAre } from './ranks.js';
import { sorted } from './sort.js';
import { project, type Stream, stack } from './stream.js';

const batchRows = 1024;
/** For each RID of a window. */
const wantedBytes = 24;

export function lowerFetch(lowering: Lowering, relation: Fetch, need: Need): Stream {
  const { input, rid, table, order, indexOrder } = relation;
  const { tuning, memory, isAsWritten } = lowering.options;
  const keepsOrder = order !== 'device';
  const isOrdered = order === 'input';
  // An index is scanned by one process.
  const members = order === 'rids' || indexOrder ? 1 : need.members;
  const found = lowering.lower(input, { columns: new Set([rid.id]), isOrdered, members });
  // Only rank 0 has the table's device open.
  const below = gatherRanks(lowering, found, isOrdered);
  const rids =
    order === 'rids'
      ? sorted(lowering, project(below, [rid], { parts: [{ column: rid }] }), { merges: 'one' })
      : project(below, [rid]);
  const stream = isOrdered && !isAsWritten ? gather(lowering, rids, true) : rids;

  // To keep its order, a window's rows are all held at once.
  const fitting = tuning.clusterBytes / (keepsOrder ? table.bytes / table.rows || 1 : wantedBytes);
  const window = clamp(relation.window ?? Math.floor(fitting), 1, keepsOrder ? batchRows : 2 ** 20);
  memory.setAside(stream.members * (table.heldBytes(tuning.clusterBytes) + window * wantedBytes));
  const fields = relation.fields.filter(({ column }) => need.columns.has(column.id));
  const how = { window, keepsOrder, skipsRepeats: order === 'rids' };
  return stack(stream, (own) => table.fetch(own, fields, { ...how, ...onlyWhereRowsAre(stream) }), {
    columns: fields.map(({ column }) => column),
    rows: rowsOf(relation),
    isOrdered: keepsOrder && stream.members === 1,
    sortedBy: isOrdered && indexOrder ? { keys: indexOrder } : undefined,
    partitionedBy: undefined,
    key: undefined,
  });
}
