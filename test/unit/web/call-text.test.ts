import { expect, test } from 'vitest';
import { findLinks } from '../../../src/web/call/find-links.ts';
import { isShortcut } from '../../../src/web/call/shortcut-key.ts';

test.each([
  ['See https://example.org/a.', 'https://example.org/a', 'https://example.org/a'],
  ['(https://example.org/a_(b))', 'https://example.org/a_(b)', 'https://example.org/a_(b)'],
  ['„https://example.org/a“', 'https://example.org/a', 'https://example.org/a'],
  ['«https://example.org/a».', 'https://example.org/a', 'https://example.org/a'],
  ['👋 HTTPS://Example.org/#key=a&b=c', 'HTTPS://Example.org/#key=a&b=c', 'https://example.org/#key=a&b=c'],
  ['www.example.org, then', 'www.example.org', 'https://www.example.org/'],
  ['example.org/notes', 'example.org/notes', 'https://example.org/notes'],
  ['http://localhost:8080/join', 'http://localhost:8080/join', 'http://localhost:8080/join'],
  ['https://bücher.de/ä', 'https://bücher.de/ä', 'https://xn--bcher-kva.de/%C3%A4'],
  ['Write to ana@example.org!', 'ana@example.org', 'mailto:ana@example.org'],
])('%s holds a link', (text, shown, href) => {
  expect(findLinks(text).map((link) => [text.slice(link.start, link.end), link.href])).toEqual([[shown, href]]);
});

test.each([
  'javascript:alert(1)',
  'data:text/html,hello',
  'file:///etc/hosts',
  'ftp://example.org/a',
  'https://bank.example.org@example.net/',
  'https://example.org/\u202egpj.exe',
  'notes.zip and readme.md',
])('%s holds none', (text) => {
  expect(findLinks(text)).toEqual([]);
});

test.each([
  ['QWERTY', { key: 'd', code: 'KeyD' }, true],
  ['Caps Lock', { key: 'D', code: 'KeyD' }, true],
  ['a Mac', { key: 'd', code: 'KeyD', ctrlKey: false, metaKey: true }, true],
  ['Russian', { key: 'в', code: 'KeyD' }, true],
  ['Hindi', { key: '्', code: 'KeyD' }, true],
  ['an input method', { key: 'Process', code: 'KeyD' }, true],
  ['Dvorak’s D', { key: 'd', code: 'KeyH' }, true],
  ['Dvorak’s E', { key: 'e', code: 'KeyD' }, false],
  ['Shift', { key: 'D', code: 'KeyD', shiftKey: true }, false],
  ['AltGr', { key: 'đ', code: 'KeyD', altKey: true }, false],
  ['no Ctrl', { key: 'd', code: 'KeyD', ctrlKey: false }, false],
])('Ctrl+D with %s', (_name, press, expected) => {
  expect(isShortcut({ ctrlKey: true, metaKey: false, altKey: false, shiftKey: false, ...press }, 'd')).toBe(expected);
});
