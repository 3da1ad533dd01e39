// The function that both Volcano and DuckDB call for each row. It passes about a fifth of them.

export const isWanted = (row: { quantity: number; note: string }): boolean =>
  row.quantity > 10 && /[0-9]$/.test(row.note);
