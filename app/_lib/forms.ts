import type { FormState } from "@/components/ui/form";
import { typedValues } from "@/components/ui/typed-values";
import type { Failure } from "@/lib/base/failure";
import { invalidField } from "@/lib/base/failure";
import { setPageStatus } from "@/lib/base/http/server-context";
import type { Language } from "@/lib/base/language/language";
import { sayFailure } from "@/lib/base/language/language";
import { isStorable } from "@/lib/base/text";

export function textOf(form: FormData, name: string): string {
  const value = form.get(name);
  return typeof value === "string" ? value : "";
}

/** Longer than any address. */
const LONGEST_TYPED = 320;

/** For the console, where all that was typed is put back. */
export function formFailure(failure: Failure, form: FormData): FormState {
  if (failure.code === "rate_limit_exceeded") setPageStatus(429, failure.retryAfterSeconds);
  const unsavedFiles = [...form].flatMap(([name, value]) => (typeof value !== "string" && value.size > 0 ? name : []));
  return { error: { message: failure.message, field: failure.field }, values: typedValues(form), unsavedFiles };
}

/** For the forms that anyone can send. Only the address is put back, so the answer is small whatever was sent. */
export function publicFormFailure(failure: Failure, form: FormData, language?: Language): FormState {
  const typed = new FormData();
  typed.set("email", textOf(form, "email").slice(0, LONGEST_TYPED));
  return formFailure({ ...failure, message: sayFailure(failure, language) }, typed);
}

/** Refuses a form that holds a character which PostgreSQL cannot take. Every action checks this first. */
export function unstorable(form: FormData): Failure | null {
  const [name] = [...form].find(([, value]) => typeof value === "string" && !isStorable(value)) ?? [];
  if (name === undefined) return null;
  return {
    ...invalidField(name.slice(0, 64), "This holds a character that cannot be stored."),
    say: "form.unstorable",
  };
}
