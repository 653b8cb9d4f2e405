import { ResourcePresenter } from './resource-presenter.js'

/**
 * Its actions need a user who has logged in. The `BasicAuthentication` that a module binds decides, or else
 * one in the `auth` option, or else the host's `request.user`.
 */
export abstract class SecuredResourcePresenter extends ResourcePresenter {}
