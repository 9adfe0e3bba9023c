// @module-tag long
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { tempDir } from '../support/temp.ts';
import { useStack } from '../support/use-stack.ts';
import { doctor } from './support.ts';

describeWith(['livekit', 'ffmpeg'], 'doctor, on recording', () => {
  const stack = useStack();
  const check = (env = {}) => doctor({ ...stack.operator.env, RECORDING: 'on', ...env });

  test('passes ffmpeg, its font and a folder that it does not make', async () => {
    const RECORDINGS_DIR = join(tempDir(), 'later');
    const { failed, passed, text } = await check({ RECORDINGS_DIR });
    expect(failed).toEqual([]);
    expect(passed).toEqual(expect.arrayContaining(['ffmpeg', 'font', 'rtc_library', 'recordings']));
    expect([text('recordings_dir'), existsSync(RECORDINGS_DIR)]).toEqual([expect.stringContaining('GB free'), false]);
  });

  test('finds no ffmpeg, a folder that is a file, and a speech server that is down', async () => {
    const RECORDINGS_DIR = join(tempDir(), 'file');
    writeFileSync(RECORDINGS_DIR, '');
    const CAPTIONS_URL = `http://127.0.0.1:${await freePort()}/v1`;
    const { failed, text } = await check({ PATH: tempDir(), RECORDINGS_DIR, CAPTIONS_URL });
    expect(failed).toEqual(['ffmpeg', 'speech_server', 'recordings_dir']);
    expect(text('ffmpeg')).toContain('apt-get install ffmpeg');
    expect(text('speech_server')).toContain('ECONNREFUSED');
  });

  test('finds an ffmpeg that was built without x264', async () => {
    const PATH = tempDir();
    for (const program of ['ffmpeg', 'ffprobe']) {
      writeFileSync(join(PATH, program), '#!/bin/sh\necho " A....D aac  AAC"\n', { mode: 0o755 });
    }
    expect((await check({ PATH })).text('ffmpeg')).toContain('cannot encode with libx264.');
  });

  test.runIf(process.platform === 'linux')('warns when there is no font', async () => {
    const FONTCONFIG_FILE = join(tempDir(), 'fonts.conf');
    writeFileSync(FONTCONFIG_FILE, `<fontconfig><dir>${tempDir()}</dir></fontconfig>`);
    const { failed, warned } = await check({ FONTCONFIG_FILE });
    expect([failed, warned]).toEqual([[], expect.arrayContaining(['font'])]);
  });
});
