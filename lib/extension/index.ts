export { checkOptions } from '../core/errors/option-checks.js'
export { defineDecorator, featureModule } from '../core/extension/activation.js'
export {
  type ActionExtension,
  Api,
  type Call,
  type ExtendedAction,
  type Extension,
  type Feature,
} from '../core/extension/feature.js'
export type { Format, Resource } from '../core/extension/format.js'
export { option } from '../core/extension/option.js'
export type { Outcome } from '../core/extension/outcome.js'
export { readSchema, type SchemaView } from '../core/extension/schema-view.js'
export type { CommentSource, CommentSubject, PresenterComments } from '../core/presenter/comments.js'
export type { DocComment } from '../core/presenter/doc-comment.js'
export { type GeneratedAction, generateAction } from '../core/presenter/generated-actions.js'
export { UriTemplate } from '../core/routing/uri-template.js'
export { andThen } from '../core/runtime/maybe-promise.js'
export { assertText, storeUnavailable, toMilliseconds } from '../core/store/store.js'
export { freeze, thaw } from '../core/values/freezing.js'
export { simplify, toPlainData } from '../core/values/plain-data.js'
export {
  createGateway,
  type Gateway,
  type GatewayOptions,
  type GatewayRequest,
  type GatewayResponse,
} from '../fastify/gateway.js'
export { mayListen } from '../fastify/restful.js'
