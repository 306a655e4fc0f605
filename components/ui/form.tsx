"use client";

import { type ComponentProps, type ReactNode, useActionState, useEffect, useRef } from "react";
import { useFormStatus } from "react-dom";
import { FORM_REFUSAL } from "@/lib/base/http/form-refusal";
import { Button, type ButtonStyle } from "./button";
import { type FormAction, StateContext } from "./form-state";
import { Notice } from "./notice";
import { typedValues } from "./typed-values";
import type { Words } from "./words";
import { useWords } from "./words";

export type { FormAction, FormState } from "./form-state";
export { useFormResult } from "./form-state";

interface FormProps {
  action: FormAction;
  hidden?: Record<string, string | null | undefined> | undefined;
  /** The fields that show their own errors. Any other error appears under the form. */
  fields?: string[];
  className?: string;
  children: ReactNode;
}

/** Keeps the form and what was typed when the action does not get through. Next.js would replace the whole page. */
function keepingForm(action: FormAction, words: Words): FormAction {
  return async (_, form) => {
    try {
      // No action reads the previous state, which can hold a whole preview and would count against the request's size.
      return await action({}, form);
    } catch (error) {
      // A redirect or a refusal, which Next.js throws. Its own function for this would add a kilobyte to the login page.
      if (String((error as { digest?: unknown }).digest).startsWith("NEXT_")) throw error;
      const refusal =
        error instanceof Error && error.message.startsWith(FORM_REFUSAL) && error.message.slice(FORM_REFUSAL.length);
      const message = refusal || (error instanceof TypeError ? words.offline : words.failed);
      return { error: { message, field: undefined }, values: typedValues(form) };
    }
  };
}

export function Form({ action, hidden = {}, fields = [], className = "grid gap-4", children }: FormProps): ReactNode {
  const words = useWords();
  // The server needs the action itself, to write a form that works without scripts.
  const [state, dispatch] = useActionState(typeof window === "undefined" ? action : keepingForm(action, words), {});
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    if (state.error) form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus();
  }, [state]);

  return (
    // The server validates: browsers refuse some addresses that are fine, and say less about those that are not.
    <form ref={form} action={dispatch} className={className} noValidate>
      {Object.entries(hidden).map(
        ([name, value]) => value && <input key={name} type="hidden" name={name} value={value} />,
      )}
      <StateContext value={state}>{children}</StateContext>
      <div className="col-span-full w-full empty:hidden">
        {state.error && !fields.includes(state.error.field ?? "") && <Notice tone="bad">{state.error.message}</Notice>}
        {state.success && <Notice tone="good">{state.success}</Notice>}
      </div>
    </form>
  );
}

export function Submit(props: ButtonStyle & ComponentProps<"button">): ReactNode {
  const { pending } = useFormStatus();
  // Not `disabled`, which would throw the keyboard focus away.
  return (
    <Button type="submit" aria-disabled={pending} onClick={(event) => pending && event.preventDefault()} {...props} />
  );
}
