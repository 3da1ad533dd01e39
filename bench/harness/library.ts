// The part of the built library that the benchmarks use, declared so that they compile without it.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

export interface Plan {
  sort(keys: { offset: number; length: number }[]): Plan;
}

export interface Table {
  filter<Row>(predicate: (row: Row) => boolean): Table;
}

export interface Engine {
  write(plan: Plan | Table, path: string): Promise<{ writtenBytes: number }>;
  close(): Promise<void>;
}

export interface NumberIndex {
  load(columns: { keys: Float64Array; payloads: Float64Array }): void;
  getMany(keys: readonly number[]): (number | undefined)[];
  scan(): Iterable<[number, number]>;
}

export interface Device {
  createIndex(name: string, types: { key: 'number'; payload: 'number' }): NumberIndex;
  openIndex(name: string): NumberIndex;
  commit(): Promise<void>;
  close(): Promise<void>;
}

export interface Library {
  Engine: { open(options?: { memory: string; parallel: number }): Promise<Engine> };
  Device: {
    format(path: string, options: { size: number }): Promise<void>;
    open(path: string, options?: { readOnly?: boolean; cache?: number }): Promise<Device>;
  };
  fixed(path: string, options: { recordSize: number }): Plan;
  csv(path: string, options: { columns: Record<string, string> }): Table;
  stored(path: string): Plan;
}

export function loadBuilt<Module>(path: string): Promise<Module> {
  return import(pathToFileURL(resolve('dist', path)).href);
}

export function loadLibrary(): Promise<Library> {
  return loadBuilt('index.js');
}
