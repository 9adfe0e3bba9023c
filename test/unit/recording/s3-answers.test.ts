import { expect, test } from 'vitest';
import { readAnswer } from '../../../src/recording/files/s3-answers.ts';
import { refusal } from '../../../src/recording/files/s3-requests.ts';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';
const listing = (entries: string) =>
  `${DECLARATION}\n<ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">\n${entries}\n</ListBucketResult>`;

test.each([
  ['007', '007'],
  [' our calls/a.mp4', ' our calls/a.mp4'],
  ['R&amp;D &amp;lt; &apos;&#39;&#x27;&#x1F642;', "R&D &lt; '''🙂"],
  ['<![CDATA[a<b]]>', 'a<b'],
])('the key %s is read exactly, and a single entry is still a list', (written, Key) => {
  const answer = readAnswer(listing(`<Contents><Key>${written}</Key></Contents>`));
  expect(answer).toMatchObject({ root: 'ListBucketResult', Contents: [{ Key }] });
});

test("a full page is read, though it has thousands of entities and somebody's key that XML forbids", () => {
  const entry = (key) => `<Contents><Key>${key}</Key><ETag>&quot;0&quot;</ETag><Size>1</Size></Contents>`;
  const { Contents } = readAnswer(listing(entry('odd&#x1;') + entry('a.mp4').repeat(999)));
  expect(Contents.filter(({ Key }) => Key === 'a.mp4')).toHaveLength(999);
});

test('the spaces that keep a slow answer alive are passed over', () => {
  const { root } = readAnswer(` \n${DECLARATION}\n  <CompleteMultipartUploadResult/>`);
  expect(root).toBe('CompleteMultipartUploadResult');
});

test.each([
  [`${DECLARATION}<Error><Code>SlowDown</Code></Error>`, 'SlowDown'],
  ['<Error><Code>see http://10.0.0.1/</Code></Error>', ''],
  ['<!DOCTYPE html><html><body><hr>Service Unavailable</html>', ''],
  ['<Error><Co', ''],
  ['Service Unavailable', ''],
  ['', ''],
])('the refusal %j has the code "%s"', (body, code) => {
  expect(refusal(503, readAnswer(body)).fault).toEqual({ status: 503, code });
});
