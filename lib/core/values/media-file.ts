import { createReadStream } from 'node:fs'
import { access, constants, realpath, stat } from 'node:fs/promises'
import { extname, isAbsolute, join, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { HttpError } from '../errors/http-error.js'
import { onDemand } from '../runtime/on-demand.js'

const mimeLibrary = onDemand<typeof import('mime-types')>('mime-types')

export interface FileOptions {
  /** The folder that the path must stay in, even through a symbolic link. Give it whenever a client names the file. */
  root?: string | URL
  /** The `Content-Type` to send. @default the type of the file's extension */
  contentType?: string
}

export interface FoundFile {
  readonly contentType: string
  readonly size: number
  readonly validators: Readonly<Record<string, string>>
  /** It opens the file only once it is read. */
  readRange(start: number, end: number): AsyncIterable<Uint8Array>
}

const NOT_THERE = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'ERR_INVALID_ARG_VALUE']

export async function findFile(given: string | URL, { root, contentType }: FileOptions): Promise<FoundFile> {
  const named = toPath(given)
  // A root that is missing is the server's fault.
  const folder = root === undefined ? undefined : await realpath(toPath(root))
  try {
    const path = folder === undefined ? named : await inside(folder, named)
    const facts = await stat(path, { bigint: true })
    if (!facts.isFile()) throw noFile()
    await access(path, constants.R_OK)
    return {
      contentType: contentType ?? (mimeLibrary().contentType(extname(named)) || 'application/octet-stream'),
      size: Number(facts.size),
      validators: {
        etag: `"${facts.size.toString(36)}-${facts.mtimeNs.toString(36)}"`,
        'last-modified': facts.mtime.toUTCString(),
      },
      async *readRange(start, end) {
        if (end >= start) yield* createReadStream(path, { start, end })
      },
    }
  } catch (error) {
    throw NOT_THERE.includes((error as NodeJS.ErrnoException).code ?? '') ? noFile() : error
  }
}

// Names that start with a dot, such as .env and .git, are nobody's to download.
async function inside(root: string, path: string): Promise<string> {
  const isAllowed = (it: string): boolean =>
    !isAbsolute(it) && !it.split(sep).some((name) => name.startsWith('.'))
  const joined = join(root, path)
  if (!isAllowed(relative(root, joined))) throw noFile()
  const real = await realpath(joined)
  const [first] = relative(root, real).split(sep)
  if (first === '..' || isAbsolute(relative(root, real))) throw noFile()
  return real
}

function toPath(path: string | URL): string {
  return typeof path === 'string' ? path : fileURLToPath(path)
}

function noFile(): HttpError {
  return new HttpError(404, 'There is no such file')
}
