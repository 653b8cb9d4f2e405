import { checkOptions, featureModule, option } from '../extension/index.js'
import { defineModule, type Module } from '../index.js'
import { hypermedia } from './decorators.js'
import { Curies } from './extension.js'
import { fieldsOf } from './records.js'

export interface HypermediaOptions {
  /** URI templates for the pages that explain link relations, by prefix: `{ pub: '/docs/rels/{rel}' }`. */
  curies?: Readonly<Record<string, string>>
}

const CURIES = option.custom(
  "templates by prefix, such as { pub: '/docs/rels/{rel}' }",
  (value) =>
    fieldsOf(value) !== undefined &&
    Object.values(value as object).every((href) => typeof href === 'string' && href.includes('{rel}')),
)

/**
 * Sets CURIEs, and offers HAL and Siren even if no action has a `@Link` or an `@Embed`.
 *
 * @example
 * ```ts
 * import type { RestfulOptions } from 'restful-kit'
 * import { hypermediaModule } from 'restful-kit/hypermedia'
 *
 * const modules: RestfulOptions['modules'] = [hypermediaModule({ curies: { pub: '/docs/rels/{rel}' } })]
 * ```
 */
export function hypermediaModule(options: HypermediaOptions = {}): Module {
  checkOptions('hypermediaModule', options, { curies: CURIES })
  return defineModule((binder) => {
    binder.bind(Curies).toInstance(options.curies ?? {})
    binder.install(featureModule(hypermedia))
  })
}
