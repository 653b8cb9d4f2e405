export type { ApiClient, ApiError, ApiFieldError, ApiResult, RequestOptions } from './api-types.js'
export { type ClientOptions, createClient } from './create-client.js'
export { type PaginateOptions, paginate } from './paginate.js'
export { type SignedFetchOptions, signedFetch } from './signed-fetch.js'
