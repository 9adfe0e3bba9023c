// Node 26 ends the process when it collects a file that is still open. Node 20 only warns.
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { STALL_MS } from '../../../src/http/downloads.ts';
import { registerPage } from '../../../src/http/page.ts';
import { piecesOf } from '../../../src/recording/files/files.ts';
import { FolderFiles } from '../../../src/recording/files/folder.ts';
import { fetchPieces } from '../../../src/recording/mirror.ts';
import { WorkFolder } from '../../../src/recording/work-folder.ts';
import { CAN_SEE_OPEN_FILES, openIn } from '../../support/open-files.ts';
import { tempDir } from '../../support/temp.ts';

describe.runIf(CAN_SEE_OPEN_FILES)('no file is left open', () => {
  test('by clients that ask for many assets and read none, who share one copy', async () => {
    const build = tempDir('page');
    mkdirSync(join(build, 'assets'));
    writeFileSync(join(build, 'assets/large.wasm'), Buffer.alloc(32 << 20));
    const app = Fastify();
    // Held, so that the collector closes nothing.
    const responses = [];
    app.server.on('request', (_request, response) => responses.push(response));
    const urls = { operatorUrl: 'http://127.0.0.1', livekitClientUrl: 'ws://127.0.0.1', relays: [] };
    registerPage(app, urls, pathToFileURL(`${build}/`));
    await app.listen({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => app.close());

    const before = process.memoryUsage().arrayBuffers;
    const lines = ['GET', 'HEAD', 'GET'].map((method) => `${method} /assets/large.wasm HTTP/1.1\r\nHost: a\r\n\r\n`);
    const sockets = [];
    for (let count = 1; count <= 10; count++) {
      const socket = connect(app.addresses()[0].port, '127.0.0.1');
      sockets.push(socket);
      socket.write(lines.join(''));
      await expect.poll(() => responses.filter((one) => one.writableEnded), { interval: 5 }).toHaveLength(3 * count);
    }
    expect(openIn(build)).toBe(0);
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 * (32 << 20));
    expect(responses[0].socket.timeout).toBe(STALL_MS);
    for (const socket of sockets) socket.destroy();
  });

  test('by reading an empty stretch of a recording', async () => {
    const store = new FolderFiles(tempDir('store'));
    await store.put('empty.mp4', Buffer.alloc(0));
    expect(await buffer(await store.read('empty.mp4', { start: 0, end: 0 }))).toHaveLength(0);
    await expect.poll(() => openIn(store.place)).toBe(0);
  });

  test("by fetching a recording's pieces into a folder that cannot be made", async () => {
    const store = new FolderFiles(tempDir('store'));
    const folder = new WorkFolder(join(store.pathOf('file'), 'folder'));
    await store.put('file', Buffer.from('x'));
    await store.put(`${piecesOf('a')}${folder.newFile('part')}.0-1`, Buffer.from('x'));
    await expect(fetchPieces(store, 'a', folder, new AbortController().signal)).rejects.toThrow('ENOTDIR');
    expect(openIn(store.place)).toBe(0);
  });
});
