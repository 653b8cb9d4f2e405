export type { Converter, RestfulOptions } from './core/application/options.js'
export { BasicAuthentication } from './core/auth/basic-authentication.js'
export { Auth, Public } from './core/auth/decorators.js'
export { type AuthenticationProcess, type Identity, NullAuthentication } from './core/auth/process.js'
export { SecuredAuthentication } from './core/auth/secured-authentication.js'
export { SignatureAuthentication } from './core/auth/signature-authentication.js'
export type { KeyCase } from './core/conventions/convention.js'
export { serverEvent } from './core/data/item-stream.js'
export { Media, type UploadedFile } from './core/data/media.js'
export type { PlainData } from './core/data/plain-data.js'
export { verbatim } from './core/data/verbatim.js'
export type { Injector } from './core/di/container.js'
export { inject } from './core/di/inject.js'
export { Injectable } from './core/di/injectable.js'
export { Intercept, type Interceptor, type Invocation } from './core/di/interceptor.js'
export { type Matcher, marker, match } from './core/di/matchers.js'
export { defineModule, type Module } from './core/di/module.js'
export { type Token, token } from './core/di/token.js'
export { type FieldError, HttpError } from './core/errors/http-error.js'
export type { Cursor } from './core/filter/cursor.js'
export type { Paginator } from './core/filter/paginator.js'
export type { Filter, RequestFilter, Sort } from './core/filter/request-filter.js'
export type { ResourceClient, ResourceResult } from './core/http/resource-client.js'
export type { ResourceRequest } from './core/http/resource-request.js'
export type { ResourceResponse } from './core/http/resource-response.js'
export { type Mapper, Mime } from './core/mapping/mapper.js'
export type { ActionDescription } from './core/presenter/action-description.js'
export type { ActionOptions } from './core/presenter/action-options.js'
export {
  Action,
  DELETE,
  GET,
  HEAD,
  OPTIONS,
  PATCH,
  POST,
  Presenter,
  PUT,
} from './core/presenter/decorators.js'
export { ResourcePresenter } from './core/presenter/resource-presenter.js'
export { SecuredResourcePresenter } from './core/presenter/secured-resource-presenter.js'
export type { MaskParams } from './core/routing/mask-params.js'
export { CrudRoute, ResourceRoute } from './core/routing/resource-route.js'
export { MemoryStore } from './core/store/memory-store.js'
export type { Store } from './core/store/store.js'
export type { Field } from './core/validation/field.js'
export type { Input } from './core/validation/input.js'
export { Rule } from './core/validation/rules.js'
export type { Restful } from './fastify/restful.js'
export { restful } from './plugin.js'
