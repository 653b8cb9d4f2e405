import { Auth, DELETE, GET, HttpError, POST, Public, ResourcePresenter } from 'restful-kit'
import { Exclude, Tool } from 'restful-kit/tools'
import { z } from 'zod'
import { passwords } from './auth.js'

export const SNAKE = { wire: 'snake_case', code: 'camelCase' }

export function createNotes() {
  const [notes, users] = [new Map([['1', 'First']]), passwords()]
  @Tool()
  @Auth(users, { scopes: ['write'] })
  class NotesPresenter extends ResourcePresenter {
    @Public() @GET('notes/<noteId>[.<type xml|json>]', { summary: 'Read a note' }) read({ noteId }) {
      if (!notes.has(noteId)) throw new HttpError(404, `No note ${noteId}`)
      return { noteText: notes.get(noteId) }
    }
    @POST('notes', { input: z.object({ noteText: z.string().min(3) }) }) create({ noteText }) {
      notes.set(String(notes.size + 1), noteText)
      return { writtenBy: this.identity.id }
    }
    @Tool({ confirm: true }) @DELETE('notes/<noteId>') remove({ noteId }) {
      notes.delete(noteId)
    }
    @Exclude() @Public() @GET('notes/export') @GET('admin') secrets() {
      return 'classified'
    }
  }
  return { NotesPresenter, notes, users }
}

/** A model that gives these replies in turn. One that is a function gets the request. */
export function scripted(...replies) {
  const requests = []
  const reply = async (request) => {
    const next = replies[Math.min(requests.push(request), replies.length) - 1]
    return typeof next === 'function' ? next(request) : next
  }
  return { reply, requests, lastResults: () => requests.at(-1).messages.at(-1).results }
}

export function calling(...calls) {
  return { toolCalls: calls.map(([name, input], index) => ({ id: `call-${index}`, name, input })) }
}
