import type { Exchange } from '../core/application/exchange.js'
import { RequestSlot } from '../core/application/request-slot.js'

/** What a resource was made from. */
export class Dependencies {
  readonly tags = new Set<string>()
  freshUntil: number = Number.POSITIVE_INFINITY
  /** Some of it came from a guarded resource. */
  touchesGuards = false
  /** Some of it depends on what no key or tag of ours covers. */
  isUntracked = false

  absorb(other: Dependencies): void {
    for (const tag of other.tags) this.tags.add(tag)
    this.freshUntil = Math.min(this.freshUntil, other.freshUntil)
    this.touchesGuards ||= other.touchesGuards
    this.isUntracked ||= other.isUntracked
  }
}

interface Sources {
  /** Its own tags, and what its action read through the client. */
  readonly own: Dependencies
  /** What fills its holes. An entry is not made from these, but a whole response is. */
  readonly embeds: Dependencies
}

const sources = new RequestSlot<Sources>()

export function sourcesOf(exchange: Exchange): Sources {
  return (
    sources.get(exchange) ?? sources.set(exchange, { own: new Dependencies(), embeds: new Dependencies() })
  )
}
