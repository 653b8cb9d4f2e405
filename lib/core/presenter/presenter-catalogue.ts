import { startupError } from '../errors/startup-error.js'
import type { PresenterReference, ResourceRoute } from '../routing/resource-route.js'
import { isRecord } from '../values/records.js'
import { definePresenter, type PresenterDefinition } from './presenter-definition.js'
import { type FoundPresenter, loadPresenters } from './presenter-folder.js'
import { assertNameKept, namesLinkedFrom } from './presenter-names.js'
import { isPresenterClass } from './resource-presenter.js'

/** The presenters of one application. */
export class PresenterCatalogue {
  readonly all: readonly PresenterDefinition[]
  readonly defaultModule: string | undefined
  readonly #byName = new Map<string, PresenterDefinition>()

  /** A class that a route names needs no listing. */
  static async load(
    listed: readonly unknown[] | URL | string,
    routes: readonly ResourceRoute[],
    defaultModule: string | undefined,
  ): Promise<PresenterCatalogue> {
    const found = Array.isArray(listed)
      ? [...new Set(listed)].map(toFound)
      : await loadPresenters(listed as URL | string)
    for (const { target } of routes) {
      const type = isRecord(target) ? target.presenter : undefined
      if (typeof type === 'function' && !found.some((it) => it.type === type)) found.push(toFound(type))
    }
    return new PresenterCatalogue(found, defaultModule)
  }

  private constructor(found: readonly FoundPresenter[], defaultModule: string | undefined) {
    this.all = found.map((presenter) => definePresenter(presenter, defaultModule)).map(setApartIfMinified)
    this.defaultModule = defaultModule
    for (const presenter of this.all) {
      if (this.#byName.has(presenter.fullName))
        throw startupError('RK_PRESENTER_DUPLICATE', presenter.fullName)
      this.#byName.set(presenter.fullName, presenter)
    }
    this.#assertNoLinkLost()
  }

  get names(): string[] {
    return [...this.#byName.keys()]
  }

  /** Fails if a name that no presenter has may be one that a minifier has changed. */
  assertNotLost(name: string, module: string | undefined, neededBy: string): void {
    if (!this.find(name, module)) for (const presenter of this.all) assertNameKept(presenter, neededBy)
  }

  /** The same for the links in the presenters' code. */
  #assertNoLinkLost(): void {
    if (!this.all.some(({ isNameMinified }) => isNameMinified)) return
    for (const presenter of this.all)
      for (const name of namesLinkedFrom(presenter))
        this.assertNotLost(name, presenter.module, `the link to "${name}"`)
  }

  /** A name is looked for in `module` first, then as it stands, then in the default module. */
  find(reference: PresenterReference, module?: string): PresenterDefinition | undefined {
    if (typeof reference !== 'string') return this.all.find(({ type }) => type === reference)
    const name = reference.replace(/^:/, '')
    const modules = reference.startsWith(':') ? [undefined] : [module, undefined, this.defaultModule]
    const fullNames = modules.map((it) => (it ? `${it}:${name}` : name))
    const spellings = fullNames.flatMap((it) => [it, it.replace(/Presenter$/, '')])
    return spellings.map((it) => this.#byName.get(it)).find(Boolean)
  }
}

// A minifier gives the same letter to classes of different scopes.
function setApartIfMinified(
  presenter: PresenterDefinition,
  index: number,
  all: readonly PresenterDefinition[],
): PresenterDefinition {
  const { fullName, isNameMinified } = presenter
  const hasTwin = isNameMinified && all.some((it) => it !== presenter && it.fullName === fullName)
  return hasTwin ? { ...presenter, fullName: `${fullName}-${index}` } : presenter
}

function toFound(type: unknown): FoundPresenter {
  if (isPresenterClass(type)) return { type }
  const name =
    typeof type === 'function'
      ? type.name
      : isRecord(type)
        ? `An instance of ${type.constructor?.name}`
        : String(type)
  throw startupError('RK_PRESENTER_INVALID', name)
}
