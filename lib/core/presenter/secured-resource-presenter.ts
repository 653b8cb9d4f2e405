import { ResourcePresenter } from './resource-presenter.js'

/**
 * A presenter whose actions need a logged-in user. It uses the `BasicAuthentication` that a module binds, or else
 * one in the `auth` option, or else the `request.user` that your server has set.
 *
 * @example
 * ```ts
 * import { GET, SecuredResourcePresenter } from 'restful-kit'
 *
 * class ProfilePresenter extends SecuredResourcePresenter {
 *   @GET('me') read() { return { id: this.identity?.id } }
 * }
 * ```
 */
export abstract class SecuredResourcePresenter extends ResourcePresenter {}
