import { areSecrets, type Secret } from '../core/auth/secrets.js'
import {
  check,
  FUNCTION,
  isText,
  type OptionChecks,
  required,
  SECONDS,
  URL_PATH,
} from '../core/errors/option-checks.js'
import type { ActionDescription } from '../core/presenter/action-description.js'
import type { ErrorPageProps, LayoutProps } from './default-pages.js'
import type { Component } from './preact.js'

export interface ViewsOptions {
  /**
   * Signs cookies, CSRF tokens and snapshots. At least 32 characters. Of a list, the first signs and all are
   * accepted.
   */
  secret: Secret | readonly Secret[]
  /** The folder that templates are found in, by name or by convention. */
  templates?: URL | string
  /**
   * Chooses an action's template at start-up. It overrides `@Template` and the folder, unless it gives
   * `undefined`.
   */
  resolve?: (action: ActionDescription) => Component | undefined | Promise<Component | undefined>
  /** The component around every page. @default `_layout` in the templates folder, or else a bare HTML document */
  layout?: Component<LayoutProps>
  /** The page for errors. @default `_error` in the templates folder, or else a plain page */
  errorPage?: Component<ErrorPageProps>
  /** The path that a browser is sent to in place of a 401. */
  login?: string
  /** Seconds that session state is kept after its last change. @default 86400 */
  ttl?: number
  /**
   * The `Content-Security-Policy` of pages that have none yet, or `false` for none.
   * @default "script-src 'self'; object-src 'none'; base-uri 'none'; frame-ancestors 'self'"
   */
  contentSecurityPolicy?: string | false
  /** Where the script that sends events is served. @default '/_views.js' */
  scriptPath?: string
}

/** The options, with what the folder and the defaults add. */
export interface ViewSettings {
  readonly secrets: readonly Secret[]
  readonly layout: Component<LayoutProps>
  readonly errorPage: Component<ErrorPageProps>
  readonly login: string | undefined
  readonly ttl: number
  readonly contentSecurityPolicy: string | false
  readonly scriptUrl: string
}

export const VIEWS_OPTIONS: OptionChecks<ViewsOptions> = {
  secret: required(
    check(
      'a random key of at least 32 characters, or a list of such keys',
      (value) => areSecrets(value) && [value].flat().every((it) => it.length >= 32),
    ),
  ),
  templates: check('the path or file URL of a folder', (value) => isText(value) || value instanceof URL),
  resolve: FUNCTION,
  layout: FUNCTION,
  errorPage: FUNCTION,
  login: URL_PATH,
  ttl: SECONDS,
  contentSecurityPolicy: check('a policy, or false', (value) => value === false || isText(value)),
  scriptPath: URL_PATH,
}
