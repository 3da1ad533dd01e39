// Formatted devices for tests, and the command that works on them.
import { execFileSync, type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Device } from '../../dist/index.js';
import { randomBytes } from './random.js';

export const bin = resolve('dist/bin/volcano.cjs');
export const fixed100 = ['--format', 'fixed', '--record-size', '100'];

export function attempt(args: string[], options: SpawnSyncOptions = {}) {
  const result = spawnSync(process.execPath, [bin, ...args], { maxBuffer: 1 << 28, ...options });
  return { ...result, stdout: result.stdout as Buffer, stderr: String(result.stderr) };
}

export function succeed(args: string[], options: SpawnSyncOptions = {}) {
  const result = attempt(args, options);
  expect(result.status, `${args.join(' ')}: ${result.stderr}`).toBe(0);
  return result;
}

export function refuse(args: string[], message: RegExp | string, options: SpawnSyncOptions = {}) {
  const result = attempt(args, options);
  expect(result.stderr).toMatch(message);
  expect(result.status).toBe(2);
  return result;
}

/** As `scratch`, but in memory where possible, for tests that commit thousands of times. */
export function memoryScratch() {
  const parent = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();
  const folder = mkdtempSync(join(parent, 'volcano-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(folder, name);
}

export async function formatted(path: string, size: number | string = '8M') {
  await Device.format(path, { size, force: true });
  return path;
}

export function blank(path: string, bytes: number) {
  writeFileSync(path, '');
  truncateSync(path, bytes);
  return path;
}

/** A loop device over `file` until the test ends; undefined if this user cannot make one. */
export function attachLoop(file: string, sectorSize = 512) {
  const options = ['--find', '--show', '--direct-io=on', '--sector-size', String(sectorSize)];
  const { status, stdout } = spawnSync('losetup', [...options, file], { encoding: 'utf8' });
  if (status !== 0) return undefined;
  const loop = stdout.trim();
  onTestFinished(() => void execFileSync('losetup', ['--detach', loop]));
  return loop;
}

export async function withDevice<Result>(
  path: string,
  work: (device: Device) => Result | Promise<Result>,
  options: Parameters<typeof Device.open>[1] = {},
) {
  const device = await Device.open(path, { cache: '4M', ...options });
  try {
    return await work(device);
  } finally {
    await device.close();
  }
}

export function reading<Result>(path: string, work: (device: Device) => Result | Promise<Result>) {
  return withDevice(path, work, { readOnly: true });
}

export function recordsIn(device: Device, name: string) {
  return Array.from(device.openFile(name).scan(), ({ bytes }) => bytes);
}

export async function expectClean(path: string) {
  expect((await Device.check(path)).damage).toEqual([]);
}

/** Empties the device. Only the superblocks and one page of contents may then be in use. */
export async function expectNoLeak(path: string) {
  await expectClean(path);
  await withDevice(path, async (device) => {
    for (const name of new Set(device.list().map(({ name }) => name))) device.remove(name);
    await device.commit();
    await device.commit();
    const { bytes, freeBytes } = device.info();
    expect(bytes - freeBytes).toBe(3 * 4096);
  });
}

/** `toEqual` takes seconds over a megabyte. */
export function expectBytes(actual: Buffer, expected: Buffer) {
  expect(actual.length).toBe(expected.length);
  expect(actual.equals(expected), 'the bytes are the same').toBe(true);
}

/** Records of 100 bytes, stably by their first `keyBytes`. */
export function sortedRecords(bytes: Buffer, keyBytes = 10) {
  const records = Array.from({ length: bytes.length / 100 }, (_, at) =>
    bytes.subarray(100 * at, 100 * at + 100),
  );
  return Buffer.concat(records.sort((a, b) => a.compare(b, 0, keyBytes, 0, keyBytes)));
}

/** Whole numbers below a limit, the same ones for the same seed. */
export function dice(seed: number | string) {
  let state = randomBytes(seed, 4).readUInt32LE() || 1;
  return (limit: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % limit;
  };
}
