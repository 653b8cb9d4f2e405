import { channel } from 'node:diagnostics_channel'
import { type CommentSource, checkOptions, option } from '../extension/index.js'
import { EXTRACTED, readCommentsFile, toEntry } from './comments-file.js'
import { commentsError } from './errors.js'
import { readSources } from './read-sources.js'

export interface DocCommentsOptions {
  /** The folders or files whose presenters' comments are published. Paths are relative to the working directory. */
  sources?: readonly (string | URL)[]
  /** What `restful comments` wrote, for production: its path, its file URL, or the imported JSON. */
  file?: string | URL | object
}

const isPath = (value: unknown): boolean =>
  value instanceof URL || (typeof value === 'string' && value !== '')

const OPTIONS = {
  sources: option.custom(
    "a list of folders or files, such as ['src']",
    (value) => Array.isArray(value) && value.length > 0 && value.every(isPath),
  ),
  file: option.custom(
    'the path or file URL of what "restful comments" wrote, or its imported JSON',
    (value) => isPath(value) || (typeof value === 'object' && value !== null),
  ),
}

/**
 * Describes actions in OpenAPI, the docs and tools by the doc comments on them and on their presenters.
 *
 * @example
 * ```ts
 * import Fastify from 'fastify'
 * import { type RestfulOptions, restful } from 'restful-kit'
 * import { docComments } from 'restful-kit/comments'
 *
 * declare const options: RestfulOptions
 *
 * const comments = docComments({ sources: ['src'], file: 'comments.json' })
 * await Fastify().register(restful, { ...options, comments })
 * ```
 */
export function docComments(options: DocCommentsOptions): CommentSource {
  checkOptions('docComments', options, OPTIONS)
  const { sources, file } = options
  if (!file) checkOptions('docComments', { sources }, { sources: option.required(OPTIONS.sources) })

  return {
    async read(presenters, log) {
      if (presenters.length === 0) return []
      const command = channel(EXTRACTED)
      const usable = command.hasSubscribers ? undefined : file
      if (usable && process.env.NODE_ENV === 'production') return readCommentsFile(usable, presenters, log)

      const found = sources && (await readSources(sources, presenters, log))
      if (found) {
        command.publish(presenters.map((it, index) => toEntry(it, found[index])))
        return found
      }
      if (usable) return readCommentsFile(usable, presenters, log)
      throw commentsError(
        sources
          ? `no presenter is defined in ${sources.join(', ')}, as seen from ${process.cwd()}. Name their folder in "sources". Where the sources are not deployed, give the "file" that "restful comments" writes`
          : 'docComments has no "sources" to extract them from. Add some, such as [\'src\']',
      )
    },
  }
}
