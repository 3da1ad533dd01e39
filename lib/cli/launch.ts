#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { bytecodePath, compileBundle, runBundle } from './bundle.js';

function bytecode(): Buffer | undefined {
  try {
    return readFileSync(bytecodePath());
  } catch {
    return undefined;
  }
}

runBundle(compileBundle(bytecode()));
