import type { RestfulOptions } from 'restful-kit'
import { NotesPresenter } from './notes.js'

declare module 'restful-kit' {
  // Once users log in, add what your authentication gives, as in `identity: { id: number }`.
  interface RestfulTypes {
    strictOutput: true
  }
}

export default {
  presenters: [NotesPresenter],
  // For snake_case in requests and responses, change `wire`.
  convention: { wire: 'camelCase', code: 'camelCase', freeForm: 'keep' },
  panel: true,
} satisfies RestfulOptions
