import { isRecord } from '../core/data/records.js'
import { defineModule, type InnerBinder, type Module } from '../core/di/module.js'
import { check, checkOptions } from '../core/errors/option-checks.js'
import { hypermedia } from './decorators.js'
import { Curies } from './extension.js'

export interface HypermediaOptions {
  /** Where relations are explained, by prefix: `{ pub: '/docs/rels/{rel}' }`. */
  curies?: Readonly<Record<string, string>>
}

const CURIES = check(
  "templates by prefix, such as { pub: '/docs/rels/{rel}' }",
  (value) =>
    isRecord(value) &&
    Object.values(value).every((href) => typeof href === 'string' && href.includes('{rel}')),
)

/** Sets CURIEs, and offers HAL and Siren even if no action has a `@Link` or an `@Embed`. */
export function hypermediaModule(options: HypermediaOptions = {}): Module {
  checkOptions('hypermediaModule', options, { curies: CURIES })
  return defineModule((binder) => {
    binder.bind(Curies).toInstance(options.curies ?? {})
    ;(binder as InnerBinder).activate(hypermedia)
  })
}
