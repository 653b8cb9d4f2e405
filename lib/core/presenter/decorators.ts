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
  /** The class's name without `Presenter`, unless given. */
  name?: string
  /** Such as `Admin` or `Admin:Reports`. */
  module?: string
  /** Goes before the masks of its route decorators. */
  prefix?: string
  /** Only the resource client reaches its actions: they have no HTTP route. */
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

/** Answers GET, and HEAD with it, at a mask such as `articles/<id>`. */
export const GET: RouteDecorator = routeDecorator('GET')
/** Answers POST at a mask, with 201 unless told otherwise. */
export const POST: RouteDecorator = routeDecorator('POST')
/** Answers PUT at a mask. */
export const PUT: RouteDecorator = routeDecorator('PUT')
/** Answers PATCH at a mask. */
export const PATCH: RouteDecorator = routeDecorator('PATCH')
/** Answers DELETE at a mask. */
export const DELETE: RouteDecorator = routeDecorator('DELETE')
/** Answers HEAD at a mask, in place of the GET action. */
export const HEAD: RouteDecorator = routeDecorator('HEAD')
/** Answers OPTIONS at a mask, in place of the automatic `Allow`. */
export const OPTIONS: RouteDecorator = routeDecorator('OPTIONS')

/** Gives a route decorator's options to an action that a `ResourceRoute` or `CrudRoute` reaches. */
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

/** Names a presenter, puts it in a module, or prefixes its masks. Subclasses inherit all but the name. */
export function Presenter(
  options: PresenterOptions = {},
): ClassAnnotator<abstract new () => ResourcePresenter> {
  return PRESENTERS.onClass(options)
}

ACTIONS.recognize(Action)
PRESENTERS.recognize(Presenter)
