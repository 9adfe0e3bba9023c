#!/usr/bin/env node

// The server loads none of the command-line libraries.
const [command = 'serve', ...rest] = process.argv.slice(2);
if (command === 'serve' && rest.length === 0) await (await import('./serve.ts')).serve();
else await (await import('./program.ts')).run(process.argv);

export {};
