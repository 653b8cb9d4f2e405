export { type PaginateOptions, paginate } from './paginate.js'
export { type SignedFetchOptions, signedFetch } from './signed-fetch.js'
