"use client";

import type { ChangeEvent, ReactNode } from "react";
import { useEffect, useRef } from "react";
import { LARGEST_UPLOAD_BYTES } from "@/lib/base/http/upload";
import type { FieldProps } from "./field";
import { Field } from "./field";
import { useFormResult } from "./form-state";
import { useIsBrowser } from "./time";

function listOf(file: File): FileList {
  const transfer = new DataTransfer();
  transfer.items.add(file);
  return transfer.files;
}

/** A file field that keeps its file when another field is refused. Without scripts it asks for the file again. */
export function FileInput({ accept, ...field }: FieldProps & { accept: string }): ReactNode {
  const state = useFormResult();
  const input = useRef<HTMLInputElement>(null);
  const chosen = useRef<File | null>(null);
  const { name } = field;
  const otherFieldRefused = Boolean(state.error) && state.error?.field !== name;

  // React has emptied the form by now.
  // biome-ignore lint/correctness/useExhaustiveDependencies: each answer is a new `state`, even with the same error
  useEffect(() => {
    if (!otherFieldRefused) chosen.current = null;
    else if (chosen.current && input.current) input.current.files = listOf(chosen.current);
  }, [state, otherFieldRefused]);

  function choose({ target }: ChangeEvent<HTMLInputElement>): void {
    const [file = null] = target.files ?? [];
    // One byte too many is enough for the server to name its rule, and the whole file might not get that far.
    const tooLarge = file && file.size > LARGEST_UPLOAD_BYTES;
    chosen.current = tooLarge ? new File([file.slice(0, LARGEST_UPLOAD_BYTES + 1)], file.name) : file;
    if (tooLarge && chosen.current) target.files = listOf(chosen.current);
  }

  const lost = !useIsBrowser() && otherFieldRefused && state.unsavedFiles?.includes(name);
  return (
    <Field
      {...field}
      error={lost ? "This file was not saved. Choose it again." : undefined}
      render={({ defaultValue: _, ...control }) => (
        <input {...control} ref={input} type="file" accept={accept} onChange={choose} />
      )}
    />
  );
}
