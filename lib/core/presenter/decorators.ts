import type { BoundSources } from '../composition/bound-sources.js'
import { Annotation, type ClassAnnotator } from '../decorators/annotation.js'
import type { ListOptions } from '../filter/list.js'
import type { FilterKey } from '../filter/query-filter.js'
import type { MaskParams } from '../routing/mask-params.js'
import type { HttpMethod } from '../routing/resource-route.js'
import type { Schema } from '../schema/schema.js'
import type { ActionOptions } from './action-options.js'
import type {
  ActionDecorator,
  ArgumentOf,
  UnmaskedActionDecorator,
  ValidOf,
  WithBound,
  WithParams,
} from './action-types.js'
import type { SentBy } from './output-types.js'
import type { ResourcePresenter } from './resource-presenter.js'

export type RouteDecorator = <
  const Mask extends string,
  Input extends object | undefined = undefined,
  Bind extends BoundSources = BoundSources,
  Output extends object | undefined = Schema,
  Body extends object | undefined = undefined,
  Query extends object | undefined = undefined,
  List extends ListOptions | undefined = ListOptions | undefined,
  Keys extends FilterKey = FilterKey,
>(
  mask: Mask,
  options?: ActionOptions<Input, Bind, Output, Body, Query, List, Keys>,
) => ActionDecorator<
  ArgumentOf<WithBound<MaskParams<Mask>, Bind>, Input, Body, Query>,
  SentBy<Output, List, Keys>
>

export interface RouteDeclaration {
  method: HttpMethod
  mask: string
  options: ActionOptions
}

export interface PresenterOptions {
  /** Its name in routes and links. @default the class's name without `Presenter` */
  name?: string
  /** The presenter module that it belongs to, such as `Admin` or `Admin:Reports`. */
  module?: string
  /** Goes before the masks of its route decorators. */
  prefix?: string
  /** Gives its actions no HTTP route, so that only internal calls reach them. @default false */
  internal?: boolean
}

export const ROUTES = new Annotation<RouteDeclaration>('A route decorator')
export const ACTIONS = new Annotation<ActionOptions>('@Action', { forActions: true })
export const PRESENTERS = new Annotation<PresenterOptions>('@Presenter')

function routeDecorator(method: HttpMethod): RouteDecorator {
  const decorator: RouteDecorator = (mask, options = {}) =>
    ROUTES.onMethod({ method, mask, options: options as ActionOptions })
  ROUTES.recognize(decorator, (route) => route.method === method)
  return decorator
}

/**
 * Makes a method the action for GET, and for HEAD, at a mask. The mask's parameters are its argument.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @GET('articles/<id>')
 *   read({ id }: { id: string }) {
 *     return { id, title: 'Hello' }
 *   }
 * }
 * ```
 */
export const GET: RouteDecorator = routeDecorator('GET')
/**
 * Makes a method the action for POST at a mask. A success is a 201, or a 204 if it returns nothing.
 *
 * @example
 * ```ts
 * import { POST, ResourcePresenter } from 'restful-kit'
 * import { z } from 'zod'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @POST('articles', { input: z.object({ title: z.string() }) })
 *   create({ title }: { title: string }) {
 *     return { id: 1, title }
 *   }
 * }
 * ```
 */
export const POST: RouteDecorator = routeDecorator('POST')
/**
 * Makes a method the action for PUT at a mask.
 *
 * @example
 * ```ts
 * import { PUT, ResourcePresenter } from 'restful-kit'
 * import { z } from 'zod'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @PUT('articles/<id>', { input: z.object({ title: z.string() }) })
 *   replace({ id, title }: { id: string; title: string }) {
 *     return { id, title }
 *   }
 * }
 * ```
 */
export const PUT: RouteDecorator = routeDecorator('PUT')
/**
 * Makes a method the action for PATCH at a mask.
 *
 * @example
 * ```ts
 * import { PATCH, ResourcePresenter } from 'restful-kit'
 * import { z } from 'zod'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @PATCH('articles/<id>', { input: z.object({ title: z.string().optional() }) })
 *   change({ id, title }: { id: string; title?: string }) {
 *     return { id, title: title ?? 'Unchanged' }
 *   }
 * }
 * ```
 */
export const PATCH: RouteDecorator = routeDecorator('PATCH')
/**
 * Makes a method the action for DELETE at a mask. If it returns nothing, the response is a 204.
 *
 * @example
 * ```ts
 * import { DELETE, ResourcePresenter } from 'restful-kit'
 *
 * declare const articles: Map<string, object>
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @DELETE('articles/<id>')
 *   remove({ id }: { id: string }) {
 *     articles.delete(id)
 *   }
 * }
 * ```
 */
export const DELETE: RouteDecorator = routeDecorator('DELETE')
/**
 * Makes a method the action for HEAD at a mask. Without one, the GET action answers HEAD.
 *
 * @example
 * ```ts
 * import { HEAD, ResourcePresenter } from 'restful-kit'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @HEAD('articles')
 *   count() {
 *     this.response.headers['X-Total-Count'] = 42
 *   }
 * }
 * ```
 */
export const HEAD: RouteDecorator = routeDecorator('HEAD')
/**
 * Makes a method the action for OPTIONS at a mask, in place of the automatic response with `Allow`.
 *
 * @example
 * ```ts
 * import { OPTIONS, ResourcePresenter } from 'restful-kit'
 *
 * class UploadsPresenter extends ResourcePresenter {
 *   @OPTIONS('uploads')
 *   describe() {
 *     return { types: ['image/png'] }
 *   }
 * }
 * ```
 */
export const OPTIONS: RouteDecorator = routeDecorator('OPTIONS')

/**
 * Gives a route decorator's options to an action that a `ResourceRoute` or a `CrudRoute` leads to.
 *
 * @example
 * ```ts
 * import { Action, ResourcePresenter } from 'restful-kit'
 * import { z } from 'zod'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @Action({ input: z.object({ title: z.string() }) })
 *   actionCreate({ title }: { title: string }) {
 *     return { id: 1, title }
 *   }
 * }
 * ```
 */
export function Action<
  Input extends object | undefined = undefined,
  Bind extends BoundSources = BoundSources,
  Output extends object | undefined = Schema,
  Body extends object | undefined = undefined,
  Query extends object | undefined = undefined,
  List extends ListOptions | undefined = ListOptions | undefined,
  Keys extends FilterKey = FilterKey,
>(
  options: ActionOptions<Input, Bind, Output, Body, Query, List, Keys>,
): [Input | Body | Query] extends [undefined]
  ? ActionDecorator<never, SentBy<Output, List, Keys>>
  : [ValidOf<Input, Body, Query>] extends [never]
    ? ActionDecorator<never, SentBy<Output, List, Keys>>
    : UnmaskedActionDecorator<
        WithParams<ValidOf<Input, Body, Query>, WithBound<unknown, Bind>>,
        SentBy<Output, List, Keys>
      > {
  return ACTIONS.onMethod(options as ActionOptions) as never
}

/**
 * Names a presenter, puts it in a module, or prefixes its masks. Subclasses inherit all but the name.
 *
 * @example
 * ```ts
 * import { GET, Presenter, ResourcePresenter } from 'restful-kit'
 *
 * @Presenter({ prefix: 'admin' })
 * class UsersPresenter extends ResourcePresenter {
 *   @GET('users') list() { return [] } // GET /admin/users
 * }
 * ```
 */
export function Presenter(
  options: PresenterOptions = {},
): ClassAnnotator<abstract new () => ResourcePresenter> {
  return PRESENTERS.onClass(options)
}

ACTIONS.recognize(Action)
PRESENTERS.recognize(Presenter)
