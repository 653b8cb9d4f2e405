import { readFileSync } from 'node:fs'
import type { CommentSubject, PresenterComments } from '../extension/index.js'
import type { Logger } from '../index.js'
import { commentsError, messageOf } from './errors.js'

/** While `restful comments` listens on this channel, the sources are parsed and their entries sent there. */
export const EXTRACTED = 'restful-kit.comments'
const FORMAT = 'restful-kit comments 1'
const REMEDY = 'Write it with: restful comments --out'

export interface Entry extends PresenterComments {
  readonly name: string
  /** They tell it from a presenter of the same name in another API. */
  readonly routes: readonly string[]
}

export function toEntry({ name, routes }: CommentSubject, comments: PresenterComments | undefined): Entry {
  return { name, routes: routes.toSorted(), actions: {}, ...comments }
}

/** The file's content. It does not depend on the order of the presenters. */
export function toCommentsFile(entries: readonly Entry[]): object {
  const distinct = [...new Set(entries.map((it) => JSON.stringify(it)))].sort()
  return { format: FORMAT, presenters: distinct.map((it) => JSON.parse(it)) }
}

export function readCommentsFile(
  file: string | URL | object,
  presenters: readonly CommentSubject[],
  log: Logger,
): (PresenterComments | undefined)[] {
  const entries = entriesOf(file)
  return presenters.map(({ name, routes }) => {
    const [entry, duplicate] = entries.filter(
      (it) => it.name === name && it.routes.some((r) => routes.includes(r)),
    )
    if (!entry)
      log.warn(`The comments file does not have ${name} with these routes. Run "restful comments" again`)
    if (duplicate) log.warn(`${name} gets no comments: another presenter has the same name and route`)
    return duplicate ? undefined : entry
  })
}

function entriesOf(file: string | URL | object): Entry[] {
  const isPath = typeof file === 'string' || file instanceof URL
  const given = Object(isPath ? readJson(file) : file)
  // As `import * as` and `await import()` give it.
  const { format, presenters } = given.default ?? given
  if (format === FORMAT && Array.isArray(presenters) && presenters.every(isEntry)) return presenters
  throw commentsError(
    `${isPath ? file : 'the "file" option'} is not what this version of "restful comments" writes. ${REMEDY} ${isPath ? file : '<file>'}`,
  )
}

function readJson(file: string | URL): unknown {
  try {
    return JSON.parse(readFileSync(String(file).startsWith('file:') ? new URL(file) : file, 'utf8'))
  } catch (error) {
    throw commentsError(`${messageOf(error)}. ${REMEDY} ${file}`)
  }
}

function isEntry(value: unknown): value is Entry {
  const { name, routes, presenter = {}, actions } = Object(value)
  return (
    typeof name === 'string' &&
    Array.isArray(routes) &&
    isObject(actions) &&
    [presenter, ...Object.values(actions)].every(isComment)
  )
}

function isComment(value: unknown): boolean {
  const { summary = '', description = '', deprecated = '', params = {}, links = [] } = Object(value)
  if (!isObject(value) || !isObject(params) || !Array.isArray(links)) return false
  return (
    [summary, description, deprecated, ...Object.values(params)].every((it) => typeof it === 'string') &&
    links.every((it) => typeof it?.title === 'string' && /^https?:\/\//i.test(it.href))
  )
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}
