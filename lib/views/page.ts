import type { Resource } from '../core/application/exchange.js'
import { CallerKeys } from '../core/auth/caller-keys.js'
import { isIdentity, requestUserOf } from '../core/auth/process.js'
import type { Representation } from '../core/http/request-source.js'
import { splitTarget } from '../core/routing/path-text.js'
import { KEYS, toLocalUrl, withoutOneTimeKeys } from './addresses.js'
import { renderDocument } from './document.js'
import { type View, viewOf } from './find-views.js'
import { PageState, type StateOwner } from './page-state.js'
import type { Props } from './preact.js'
import { type FormFailure, type PageContext, RenderPass } from './render-pass.js'
import { propsOf } from './resource.js'
import type { Visit } from './visit.js'

/** One page for one request: its template, its resource and its state. */
export class Page implements PageContext {
  readonly visit: Visit
  readonly view: View
  /** Its path and query. */
  readonly url: string
  readonly state: PageState
  resource: Resource
  /** In place of those that the resource gives. */
  props: Props | undefined
  failure: FormFailure | undefined
  /** Where a handler has asked to go. It is worked out last, since it may hold the new snapshot. */
  destination: (() => string) | undefined

  /** With the state that the request has brought along. */
  static async of(visit: Visit, resource: Resource): Promise<Page> {
    const page = new Page(visit, resource, viewOf(resource.exchange.plan) as View)
    const query = new URLSearchParams(splitTarget(resource.target.url)[1])
    const { submission } = visit
    const snapshot = (submission?.event !== undefined && submission.snapshot) || query.get(KEYS.snapshot)
    await page.state.restore(snapshot ?? undefined, query.get(KEYS.memory) ?? undefined)
    return page
  }

  constructor(visit: Visit, resource: Resource, view: View) {
    this.visit = visit
    this.resource = resource
    this.view = view
    this.url = withoutOneTimeKeys(toLocalUrl(resource.target.url))
    this.state = new PageState(visit, splitTarget(this.url)[0], ownerOf(visit, resource), view.snapshot)
  }

  async render(): Promise<{ html: string; pass: RenderPass }> {
    const props = this.props ?? propsOf(this.resource)
    const once = (): { html: string; pass: RenderPass } => {
      const pass = new RenderPass(this)
      return { html: renderDocument(pass, props), pass }
    }
    // Only rendering shows whether the store is needed, and which messages the template places itself.
    try {
      const first = once()
      if (!this.state.lacksSession && !this.failure) return first
    } catch (error) {
      if (!this.state.lacksSession) throw error
    }
    if (!this.state.lacksSession) return once()
    await this.state.loadSession()
    return this.render()
  }

  async answer(): Promise<Partial<Representation>> {
    const { html } = await this.render()
    return { payload: html, headers: this.visit.headers(this.state.isPersonal) }
  }
}

function ownerOf(visit: Visit, { exchange }: Resource): StateOwner {
  const hostUser = requestUserOf(visit.exchange.source)
  const user = exchange.identity ?? hostUser
  const { key } = new CallerKeys(exchange.app.processes, exchange.usedAuthentication?.proofs, hostUser)
  return { key: `caller ${key}`, firstFormatKey: isIdentity(user) ? JSON.stringify(user.id) : '' }
}
