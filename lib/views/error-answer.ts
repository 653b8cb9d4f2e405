import { STATUS_CODES } from 'node:http'
import type { Resource } from '../core/application/exchange.js'
import { outcomeOf } from '../core/application/rendering/outcome.js'
import type { ActionPlan } from '../core/application/startup/action-plan.js'
import { HttpError, toHttpError } from '../core/errors/http-error.js'
import type { Representation } from '../core/http/request-source.js'
import { valueAt } from '../core/values/records.js'
import type { ErrorPageProps } from './default-pages.js'
import { viewOf } from './find-views.js'
import { Page } from './page.js'
import type { Submission, Visit } from './visit.js'

type Answer = Partial<Representation>

export async function answerError(visit: Visit): Promise<Answer> {
  const { exchange, submission, settings } = visit
  const { status, headers } = outcomeOf(exchange)
  visit.ownHeaders = headers
  // An error presenter may have changed both.
  const message = valueAt(exchange.data, ['message'])
  const error = new HttpError(
    Math.max(status, 400),
    typeof message === 'string' ? message : undefined,
    exchange.failure?.shown,
  )

  if (status === 401 && settings.login && settings.login !== exchange.source.path)
    return visit.redirect(settings.login)
  if (status !== 422 || !submission || !visit.isWrite) return errorPage(visit, error)
  try {
    return (await showFormAgain(visit, submission, error)) ?? (await errorPage(visit, error))
  } catch (err) {
    const shown = toHttpError(err)
    if (shown.statusCode >= 500) exchange.log.error({ err }, 'The form could not be shown again')
    return errorPage(visit, shown)
  }
}

async function showFormAgain(
  visit: Visit,
  { page: url, form, values }: Submission,
  { errors, message }: HttpError,
): Promise<Answer | undefined> {
  const { exchange } = visit
  const returned = await exchange.callPresenter(`${(exchange.plan as ActionPlan).action.name}Failed`, errors)
  const own = ownResource(visit)
  visit.ownHeaders = own.headers
  if (own.headers.location) return visit.redirect(String(own.headers.location))

  const isTakenOver = returned !== undefined && viewOf(exchange.plan) !== undefined
  const resource = isTakenOver
    ? { ...own, data: returned, target: { ...own.target, url } }
    : await visit.load(url)
  if (!resource) return undefined
  const page = await Page.of(visit, resource)
  const refusals = errors.length > 0 ? errors : [{ field: '', message, code: 0, rule: 'custom' }]
  page.failure = { form, values, errors: refusals, controls: new Set(), placed: new Set(), isShown: false }
  let answer = await page.answer()
  if (isTakenOver && !page.failure.isShown) {
    page.failure.form = undefined
    answer = await page.answer()
  }
  // A page that has lost the form would not say what was wrong.
  return page.failure.isShown || isTakenOver
    ? { ...answer, status: own.status, headers: { ...own.headers, ...answer.headers } }
    : undefined
}

async function errorPage(visit: Visit, { statusCode: status, message, errors }: HttpError): Promise<Answer> {
  if (visit.isFromScript) return visit.toScript({ refusal: message }, status)
  const { exchange, settings } = visit
  const page = new Page(visit, ownResource(visit), { template: settings.errorPage })
  const requestId = status >= 500 ? exchange.source.id : undefined
  page.props = {
    status,
    title: STATUS_CODES[status] ?? 'Error',
    message,
    errors,
    requestId,
  } satisfies ErrorPageProps
  return { ...(await page.answer()), status }
}

function ownResource({ exchange }: Visit): Resource {
  return {
    ...outcomeOf(exchange),
    exchange,
    embedded: [],
    target: { app: exchange.app, url: exchange.request.url },
  }
}
