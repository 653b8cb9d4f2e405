import {
  type ActionExtension,
  type Call,
  type ExtendedAction,
  type Outcome,
  UriTemplate,
} from '../extension/index.js'
import { ancestorsOf } from './ancestors.js'
import type { Cache } from './cache.js'
import { computeTags, computeTexts, type Run, valuesOf } from './computed.js'
import { describedWrite } from './openapi-descriptions.js'
import type { Declared, PurgeOptions } from './options.js'
import { passPreconditions } from './preconditions.js'
import type { Warn } from './warnings.js'

type Invalidation = () => Promise<void>

/** Set while a write is running, to the invalidations that it has to repeat once it is over. */
const RUNNING = Symbol('running write')

/** Such a read may see what a transaction has not committed, or must see what the write has just changed. */
export function isInsideWrite(call: Call): boolean {
  return enclosingWriteOf(call) !== undefined
}

/** Checks a write's preconditions, runs it, and invalidates what it may have changed. */
export function invalidatingWrites(
  cache: Cache,
  action: ExtendedAction,
  { purges, conditional }: Pick<Declared, 'purges' | 'conditional'>,
  warn: Warn,
): ActionExtension {
  const fixedPurges = purges.map(({ tags, uris }) => ({
    tags: Array.isArray(tags) ? tags : [],
    uris: Array.isArray(uris) ? uris : [],
  }))
  const tagsOf = (call: Call, outcome: Outcome): string[] => {
    const { run, error, status } = outcome
    // An action that threw may have changed something first.
    if (!run || run.end === 'refused' || (!error && status >= 400)) return []
    return [
      ...cache.tags.ofWrite(call.path, call.request.method === 'DELETE'),
      ...locationOf(outcome).flatMap((uri) => cache.tags.ofUri(uri)),
    ]
  }

  return {
    // Around the users' features, one of which may commit a transaction.
    order: -50,
    ...describedWrite(action.method, conditional),
    async wrap(call, next) {
      const repeats: Invalidation[] = []
      call.state.set(RUNNING, repeats)
      const checking = passPreconditions(call, action, cache, conditional)
      const lock = checking && (await checking)
      let tags: string[] = []
      try {
        const outcome = await next()
        tags = tagsOf(call, outcome)
        if (outcome.run && tags.length > 0) {
          // Those that need no function of the user's come first, in case one throws.
          tags.push(...purgedTags(fixedPurges, outcome.run, cache, warn))
          if (outcome.run.end === 'returned') tags.push(...purgedTags(purges, outcome.run, cache, warn))
        }
        return outcome
      } finally {
        call.state.delete(RUNNING)
        const invalidations = [...repeats, () => cache.invalidate(tags)]
        // Until the outer write has committed, another request can still read the old data and keep it.
        enclosingWriteOf(call)?.push(...invalidations)
        await Promise.all(invalidations.map((invalidate) => invalidate()))
        await lock?.release()
      }
    },
  }
}

function enclosingWriteOf(call: Call): Invalidation[] | undefined {
  return ancestorsOf(call)
    .map(({ state }) => state.get(RUNNING) as Invalidation[] | undefined)
    .find(Boolean)
}

// RFC 9111, 4.4.
function locationOf({ status, headers: { location } }: Outcome): string[] {
  return status === 201 && typeof location === 'string' && /^(?:\/(?!\/)|https?:)/.test(location)
    ? [location]
    : []
}

function purgedTags(purges: readonly PurgeOptions[], run: Run, cache: Cache, warn: Warn): string[] {
  const values = purges.length > 0 ? valuesOf(run) : {}
  const uris = purges
    .flatMap((purge) => computeTexts(purge.uris, run))
    .map((uri) => new UriTemplate(uri))
    .flatMap((template) => (template.lacks(values).length === 0 ? template.expand(values) : []))
  return [
    ...purges.flatMap(({ tags }) => computeTags(tags, run, warn)),
    ...uris.flatMap((uri) => cache.tags.ofUri(uri)),
  ]
}
