import { GET, HttpError, Injectable, inject, POST, ResourcePresenter } from 'restful-kit'
import { z } from 'zod'

const NewNote = z.object({ text: z.string().min(1).max(140) })
const Note = NewNote.extend({ id: z.int() }).meta({ title: 'Note' })
type Note = z.infer<typeof Note>

@Injectable()
export class Notes {
  private readonly notes: Note[] = [{ id: 1, text: 'Hello' }]

  all(): Note[] {
    return this.notes
  }

  add(text: string): Note {
    const note = { id: this.notes.length + 1, text }
    this.notes.push(note)
    return note
  }
}

export class NotesPresenter extends ResourcePresenter {
  private readonly notes = inject(Notes)

  @GET('notes', { output: z.array(Note) })
  list(): Note[] {
    return this.notes.all()
  }

  @GET('notes/<id \\d+>', { output: Note })
  read({ id }: { id: string }): Note {
    const note = this.notes.all().find((it) => it.id === Number(id))
    return note ?? this.sendErrorResource(new HttpError(404, 'No such note'))
  }

  @POST('notes', { input: NewNote, output: Note })
  create({ text }: z.infer<typeof NewNote>): Note {
    return this.notes.add(text)
  }
}
