#!/usr/bin/env node
import { keepHeapLean } from './lean-heap.ts';

// The server loads none of the command-line libraries.
const [command = 'serve', ...rest] = process.argv.slice(2);
if (command === 'serve' && rest.length === 0) {
  keepHeapLean();
  await (await import('./serve.ts')).serve();
} else await (await import('./program.ts')).run(process.argv);
