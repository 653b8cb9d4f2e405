import { inputKeyOnWire } from '../../conventions/convention.js'
import type { InjectionKey } from '../../di/token.js'
import type { Api, ExtendedAction, Extension, Feature } from '../../extension/feature.js'
import type { Logger } from '../../http/logger.js'
import { parametersIn } from '../../routing/mask-nodes.js'
import { decodePath, splitTarget } from '../../routing/path-text.js'
import type { RouteTable } from '../../routing/route-table.js'
import type { Store } from '../../store/store.js'
import { assertReachable, locate, toPublicHref } from '../calls/uris.js'
import type { ApplicationContext } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'
import type { Settings } from '../startup/settings.js'
import type { Features } from './features.js'

interface Started extends ApplicationContext {
  readonly features: Features
  readonly callTable: RouteTable<ActionPlan>
}

/** For the toolkit's own features that need more than the public extension API. */
export let applicationBehind: (api: Api) => ApplicationContext

/** An application as features see it. Services get it before the application exists. */
export class ApiView implements Api {
  readonly store: Store
  readonly log: Logger
  readonly baseUrl: string | undefined
  #started: Started | undefined

  static {
    applicationBehind = (api) => (api as ApiView).#app
  }

  constructor({ store, baseUrl }: Settings, log: Logger) {
    this.store = store
    this.baseUrl = baseUrl
    this.log = log
  }

  attach(application: Started): void {
    this.#started = application
  }

  get prefix(): string {
    return this.#app.mountPath
  }

  find<Value>(key: InjectionKey<Value>): Value | undefined {
    const { container } = this.#app
    return container.isBound(key) ? container.get(key) : undefined
  }

  uses(feature: Feature): boolean {
    return this.#app.features.isActive(feature)
  }

  extensionOf<Made extends Extension>(feature: Feature<Made>): Made {
    return this.#app.features.extensionOf(feature)
  }

  locate(uri: string): ReturnType<Api['locate']> {
    const { app, url } = locate(uri, this.#app)
    const { callTable, features } = app as Started
    const match = callTable.match('GET', {
      path: decodePath(splitTarget(url)[0]) ?? '',
      search: '',
      host: undefined,
    })
    if (!match) return { url }
    const { route, extensionParameter } = match.candidate
    const entries = parametersIn(route.mask.path).flatMap(({ name }) =>
      name && name !== extensionParameter && match.params[name] ? [[name, match.params[name]]] : [],
    )
    return { url, get: { action: features.actionOf(route), pathParams: Object.fromEntries(entries) } }
  }

  hrefOf(link: string): string {
    return toPublicHref(link, this.#app)
  }

  wireNameOf(field: string): string {
    return inputKeyOnWire(this.#app.settings.convention, field)
  }

  assertReachable(uri: string, { label }: ExtendedAction): void {
    assertReachable(uri, this.#app, label)
  }

  get #app(): Started {
    if (!this.#started) throw new Error('The API can be used only once it has started')
    return this.#started
  }
}
