export type { Converter, PanelOptions, RestfulOptions } from './core/application/startup/options.js'
export { ApiKeyAuthentication, type ApiKeyAuthenticationOptions } from './core/auth/api-key-authentication.js'
export { BasicAuthentication, type BasicAuthenticationOptions } from './core/auth/basic-authentication.js'
export { Auth, type AuthOptions, Public } from './core/auth/decorators.js'
export {
  type AppCaller,
  type AppIdentity,
  type AuthenticationProcess,
  type CallerIdentity,
  type Identity,
  NullAuthentication,
  type ProcessChoice,
  type SecurityScheme,
} from './core/auth/process.js'
export {
  SecuredAuthentication,
  type SecuredAuthenticationOptions,
} from './core/auth/secured-authentication.js'
export type { SecurityOptions } from './core/auth/security.js'
export {
  type ClientKey,
  SignatureAuthentication,
  type SignatureAuthenticationOptions,
} from './core/auth/signature-authentication.js'
export type { ClassAnnotator, MethodAnnotator } from './core/decorators/annotation.js'
export type { Injector } from './core/di/container.js'
export { inject } from './core/di/inject.js'
export { Injectable } from './core/di/injectable.js'
export { Intercept, type Interceptor, type Invocation } from './core/di/interceptor.js'
export { type Matcher, type MatchSubject, marker, match } from './core/di/matchers.js'
export { type Binder, defineModule, type Module } from './core/di/module.js'
export { type InjectionKey, type Token, token } from './core/di/token.js'
export { type FieldError, HttpError, type HttpErrorOptions } from './core/errors/http-error.js'
export { StartupError } from './core/errors/startup-error.js'
export type { Cursor } from './core/filter/cursor.js'
export type { ListFilter, ListOptions, ListRequest } from './core/filter/list.js'
export { readList } from './core/filter/list-query.js'
export type { Paginator } from './core/filter/paginator.js'
export type { Filter, RequestFilter, Sort } from './core/filter/request-filter.js'
export type { Logger } from './core/http/logger.js'
export type { CallOptions, ResourceClient, ResourceResult } from './core/http/resource-client.js'
export type { ResourceRequest } from './core/http/resource-request.js'
export type { ResourceResponse } from './core/http/resource-response.js'
export { type Mapper, Mime, type ParseContext, type StringifyContext } from './core/mapping/mapper.js'
export type { UploadOptions } from './core/mapping/uploads/upload-reader.js'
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
  type PresenterOptions,
  PUT,
} from './core/presenter/decorators.js'
export { type PresenterClass, ResourcePresenter } from './core/presenter/resource-presenter.js'
export { SecuredResourcePresenter } from './core/presenter/secured-resource-presenter.js'
export type { MaskParams } from './core/routing/mask-params.js'
export { CrudRoute, type HttpMethod, ResourceRoute } from './core/routing/resource-route.js'
export { MemoryStore, type MemoryStoreOptions } from './core/store/memory-store.js'
export type { Store } from './core/store/store.js'
export type { Field } from './core/validation/field.js'
export type { Input } from './core/validation/input.js'
export { Rule } from './core/validation/rules.js'
export { serverEvent } from './core/values/item-stream.js'
export { Media, type MediaOptions } from './core/values/media.js'
export type { PlainData } from './core/values/plain-data.js'
export type { RestfulTypes } from './core/values/restful-types.js'
export type { UploadedFile, UploadStream } from './core/values/uploaded-file.js'
export { verbatim } from './core/values/verbatim.js'
export type { Restful } from './fastify/restful.js'
export { restful } from './plugin.js'
