"use client";

// Apart from the form, so that a field needs nothing of Next.js.
import { createContext, use } from "react";

export interface FormState {
  error?: { message: string; field: string | undefined };
  /** What was typed, to be put back after an error. */
  values?: Record<string, string[]>;
  /** The fields whose file came with a form that was refused. A page cannot put a file back. */
  unsavedFiles?: string[];
  success?: string;
  /** Whatever else a form shows once, such as a new key or a preview. */
  result?: unknown;
}

export type FormAction = (state: FormState, form: FormData) => Promise<FormState>;

export const StateContext = createContext<FormState>({});

export function useFormResult(): FormState {
  return use(StateContext);
}
