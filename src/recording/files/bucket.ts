import { rm, stat } from 'node:fs/promises';
import type { S3Settings } from '../../config/settings.ts';
import { lengthOf } from './chunks.ts';
import {
  type ByteRange,
  type Content,
  checkedName,
  isName,
  type KeptFile,
  type Presentation,
  type RecordingFiles,
  typeOf,
} from './files.ts';
import type { Answer, Entry } from './s3-answers.ts';
import { BucketError, bodyOf, refusal, type S3Request, S3Requests } from './s3-requests.ts';

/** A larger file goes in parts, each of which can be tried again alone. S3 takes 10,000, of at least 5 MiB. */
const PART_BYTES = 32 * 1024 * 1024;

/** In a bucket that keeps versions, a deletion only adds a marker, which hides the versions before it. */
interface Version {
  name: string;
  id: string;
  isMarker: boolean;
  isLatest: boolean;
}

function ifFinal(error: unknown): BucketError {
  if (error instanceof BucketError && error.isFinal) return error;
  throw error;
}

function unlessMissing(error: unknown): undefined {
  const fault = error instanceof BucketError ? error.fault : undefined;
  if (fault && 'status' in fault && fault.status === 404 && fault.code !== 'NoSuchBucket') return undefined;
  throw error;
}

/** Recordings in an S3 bucket. Its URL is `<endpoint>/<bucket>[/<folder>]`, or has the bucket in its host's name. */
export class BucketFiles implements RecordingFiles {
  readonly place: string;
  readonly #requests: S3Requests;
  /** For listings, which are the whole bucket's. */
  readonly #bucket: { url: string; folder: string };
  /** Learnt from the answers to deletions, since asking takes a permission of its own. */
  #keepsVersions = false;

  constructor(
    settings: S3Settings,
    private readonly partBytes = PART_BYTES,
  ) {
    this.place = settings.url;
    this.#requests = new S3Requests(settings);
    const { origin, pathname } = new URL(settings.url);
    const [, bucket, ...folders] = pathname.split('/');
    this.#bucket = {
      url: `${origin}/${bucket}`,
      folder: folders.map((name) => `${decodeURIComponent(name)}/`).join(''),
    };
  }

  async keep(name: string, path: string, signal?: AbortSignal): Promise<void> {
    await this.put(name, { path, start: 0, end: (await stat(path)).size }, signal);
    await rm(path);
  }

  async put(name: string, content: Content, signal?: AbortSignal): Promise<void> {
    const request = { url: this.#urlOf(name), headers: { 'content-type': typeOf(name) }, signal };
    if (content instanceof Uint8Array || lengthOf(content) <= this.partBytes) {
      await this.#ask({ ...request, method: 'PUT', body: content });
      return;
    }
    const begun = await this.#ask({ ...request, method: 'POST', query: { uploads: '' }, body: new Uint8Array() });
    const upload = { url: request.url, query: { uploadId: begun.UploadId ?? '' } };
    try {
      await this.#putParts({ ...upload, signal }, content);
    } catch (error) {
      // The parts of an unfinished upload are paid for, and are in no listing.
      await this.#ask({ ...upload, method: 'DELETE', signal: AbortSignal.timeout(2000) }).catch(() => {});
      throw error;
    }
  }

  async list(prefix: string): Promise<KeptFile[]> {
    const { url, folder } = this.#bucket;
    const found: KeptFile[] = [];
    let next: string | undefined;
    do {
      const query = { 'list-type': '2', prefix: folder + prefix, ...(next && { 'continuation-token': next }) };
      const page = await this.#ask({ method: 'GET', url, query });
      if (page.root !== 'ListBucketResult') {
        throw new BucketError('the answer is not the listing of a bucket', { status: 200, code: 'NoSuchBucket' });
      }
      for (const entry of page.Contents ?? []) {
        const name = this.#nameIn(entry);
        if (name) found.push({ name, size: Number(entry.Size) });
      }
      next = page.IsTruncated === 'true' ? page.NextContinuationToken : undefined;
    } while (next);
    return found.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  async sizeOf(name: string): Promise<number | undefined> {
    const answer = await this.#requests.send({ method: 'HEAD', url: this.#urlOf(name) }).catch(unlessMissing);
    return answer && Number(answer.resume().headers['content-length']);
  }

  read(name: string, range?: ByteRange) {
    const headers = range && { range: `bytes=${range.start}-${range.end - 1}` };
    return this.#requests.send({ method: 'GET', url: this.#urlOf(name), headers }).catch(unlessMissing);
  }

  async remove(name: string): Promise<void> {
    const answer = await this.#requests.send({ method: 'DELETE', url: this.#urlOf(name) }).catch(unlessMissing);
    if (answer?.resume().headers['x-amz-delete-marker'] === 'true') this.#keepsVersions = true;
  }

  async removeVersions(prefix: string, { keepLatest = false } = {}): Promise<string | undefined> {
    const versions = await this.#versions(prefix).catch(ifFinal);
    if (versions instanceof BucketError) return this.#keepsVersions ? versions.message : undefined;
    const doomed = versions.filter(({ isLatest }) => !(keepLatest && isLatest));
    // Markers go last, so that a failure half-way brings no file back.
    for (const { name, id } of doomed.toSorted((one, other) => Number(one.isMarker) - Number(other.isMarker))) {
      const request = { method: 'DELETE', url: this.#urlOf(name), query: { versionId: id } } as const;
      const outcome = await this.#ask(request).catch(unlessMissing).catch(ifFinal);
      if (outcome instanceof BucketError) return outcome.message;
    }
    return undefined;
  }

  async hiddenNames(): Promise<string[]> {
    const versions = await this.#versions('').catch(ifFinal);
    if (versions instanceof BucketError) return [];
    const deleted = new Set(versions.flatMap(({ name, isMarker, isLatest }) => (isMarker && isLatest ? name : [])));
    return [...new Set(versions.flatMap(({ name, isMarker }) => (!isMarker && deleted.has(name) ? name : [])))];
  }

  presign(name: string, { type, disposition, seconds }: Presentation): Promise<string> {
    return this.#requests.presign(this.#urlOf(name), {
      'X-Amz-Expires': String(seconds),
      'response-content-type': type,
      'response-content-disposition': disposition,
      'response-cache-control': 'private, no-store',
    });
  }

  #urlOf(name: string): string {
    return `${this.place}/${checkedName(name)}`;
  }

  /** Undefined for an object in a listing that cannot be ours. */
  #nameIn(entry: Entry): string | undefined {
    const name = entry.Key?.slice(this.#bucket.folder.length) ?? '';
    return isName(name) ? name : undefined;
  }

  async #versions(prefix: string): Promise<Version[]> {
    const { url, folder } = this.#bucket;
    const found: Version[] = [];
    let from: Record<string, string> | undefined = {};
    while (from) {
      const page = await this.#ask({ method: 'GET', url, query: { versions: '', prefix: folder + prefix, ...from } });
      // A server that knows no versions may take this for a plain listing.
      if (page.root !== 'ListVersionsResult') {
        throw new BucketError('the bucket does not list versions', { status: 501, code: 'NotImplemented' });
      }
      for (const kind of ['Version', 'DeleteMarker'] as const) {
        for (const entry of page[kind] ?? []) {
          const [name, id] = [this.#nameIn(entry), entry.VersionId];
          const isLatest = entry.IsLatest === 'true';
          if (name && id) found.push({ name, id, isMarker: kind === 'DeleteMarker', isLatest });
        }
      }
      const { IsTruncated, NextKeyMarker: key, NextVersionIdMarker: id } = page;
      from = IsTruncated === 'true' && key ? { 'key-marker': key, ...(id && { 'version-id-marker': id }) } : undefined;
    }
    return found;
  }

  async #ask(request: S3Request): Promise<Answer> {
    return bodyOf(await this.#requests.send(request));
  }

  async #putParts(upload: Omit<S3Request, 'method'>, file: Exclude<Content, Uint8Array>): Promise<void> {
    const parts: string[] = [];
    for (let start = file.start; start < file.end; start += this.partBytes) {
      const partNumber = String(parts.length + 1);
      const body = { path: file.path, start, end: Math.min(file.end, start + this.partBytes) };
      const query = { ...upload.query, partNumber };
      const { headers } = (await this.#requests.send({ ...upload, method: 'PUT', query, body })).resume();
      parts.push(`<Part><PartNumber>${partNumber}</PartNumber><ETag>${headers.etag}</ETag></Part>`);
    }
    const body = Buffer.from(`<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`);
    const headers = { 'content-type': 'application/xml' };
    const outcome = await this.#ask({ ...upload, method: 'POST', headers, body });
    // S3 sends its 200 before it knows whether joining the parts will work.
    if (outcome.root !== 'CompleteMultipartUploadResult') throw refusal(500, outcome);
  }
}
