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

/** Leads a mask to `action*` methods, without a decorator on them. */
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

/** Leads POST to `create`, GET to `read`, PUT to `update`, PATCH to `patch` and DELETE to `delete`. */
export class CrudRoute extends ResourceRoute {
  constructor(mask: string, presenter?: PresenterReference) {
    super(mask, { presenter, action: CRUD_ACTIONS })
  }
}
