// node duckdb.js SQL, in which is_wanted(quantity, note) is a JavaScript function.
import { isWanted } from '../algebra/predicate.js';
import { loadPeer } from '../harness/peers.js';
import { DUCKDB } from './commands.js';

interface Vector<Item> {
  getItem(row: number): Item;
  setItem(row: number, item: Item): void;
  flush(): void;
}

interface Chunk {
  rowCount: number;
  getColumnVector<Item>(column: number): Vector<Item>;
}

interface Duckdb extends Record<'BOOLEAN' | 'INTEGER' | 'VARCHAR', unknown> {
  DuckDBConnection: {
    create(): Promise<{
      registerScalarFunction(scalar: unknown): void;
      run(sql: string): Promise<unknown>;
    }>;
  };
  DuckDBScalarFunction: { create(description: object): unknown };
}

const duckdb = loadPeer<Duckdb>(DUCKDB);
const connection = await duckdb.DuckDBConnection.create();
connection.registerScalarFunction(
  duckdb.DuckDBScalarFunction.create({
    name: 'is_wanted',
    parameterTypes: [duckdb.INTEGER, duckdb.VARCHAR],
    returnType: duckdb.BOOLEAN,
    mainFunction: (_: unknown, input: Chunk, output: Vector<boolean>) => {
      const quantities = input.getColumnVector<number>(0);
      const notes = input.getColumnVector<string>(1);
      for (let row = 0, rows = input.rowCount; row < rows; row++) {
        output.setItem(
          row,
          isWanted({ quantity: quantities.getItem(row), note: notes.getItem(row) }),
        );
      }
      output.flush();
    },
  }),
);
await connection.run(process.argv[2] ?? '');
