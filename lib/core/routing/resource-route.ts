/** The methods that an action can answer. */
export type HttpMethod = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS'

export const HTTP_METHODS: readonly HttpMethod[] = [
  'GET',
  'HEAD',
  'POST',
  'PUT',
  'PATCH',
  'DELETE',
  'OPTIONS',
]

/** A presenter's class, or its name such as `'Articles'` or `'Admin:Users'`. */
export type PresenterReference = string | (abstract new () => object)

/** An action name for each method. `<Relation>` and the like stand for the mask's parameter of that name. */
export type ActionDictionary = Partial<Record<HttpMethod, string>>

/** `'Module:Presenter:action'`, or the same as an object. What the mask has as a parameter may be left out. */
export type RouteTarget = string | { presenter?: PresenterReference; action?: string | ActionDictionary }

/**
 * Routes a mask to a presenter's `action*` methods, without a decorator on them. List it in the plugin's `routes`.
 *
 * @example
 * ```ts
 * import { ResourcePresenter, ResourceRoute, type RestfulOptions } from 'restful-kit'
 *
 * class ReportsPresenter extends ResourcePresenter {
 *   actionDaily() { return { orders: 12 } }
 * }
 *
 * const options: RestfulOptions = {
 *   routes: [new ResourceRoute('reports/daily', { presenter: ReportsPresenter, action: 'daily' })],
 * }
 * ```
 */
export class ResourceRoute {
  readonly mask: string
  readonly target: RouteTarget
  /** Left out, they are those of the action dictionary, or else GET. */
  readonly methods: readonly HttpMethod[] | undefined

  constructor(mask: string, target: RouteTarget = {}, methods?: readonly HttpMethod[]) {
    this.mask = mask
    this.target = target
    this.methods = methods
  }
}

const CRUD_ACTIONS: ActionDictionary = {
  GET: 'read<Relation>',
  POST: 'create<Relation>',
  PUT: 'update<Relation>',
  PATCH: 'patch<Relation>',
  DELETE: 'delete<Relation>',
}

/**
 * Routes POST to `actionCreate`, GET to `actionRead`, PUT to `actionUpdate`, PATCH to `actionPatch` and DELETE to
 * `actionDelete`, for those that the presenter has.
 *
 * @example
 * ```ts
 * import { CrudRoute, ResourcePresenter, type RestfulOptions } from 'restful-kit'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   actionRead({ id }: { id?: string }) { return id ? { id } : [] }
 * }
 *
 * const options: RestfulOptions = { routes: [new CrudRoute('articles[/<id>]', ArticlesPresenter)] }
 * ```
 */
export class CrudRoute extends ResourceRoute {
  constructor(mask: string, presenter?: PresenterReference) {
    super(mask, { presenter, action: CRUD_ACTIONS })
  }
}
