"use client";

import { type ComponentProps, type ReactNode, useId } from "react";
import { useFormResult } from "./form-state";

export interface FieldProps {
  name: string;
  label: string;
  hint?: string | undefined;
  /** For plain forms, which have no action state. */
  error?: string | undefined;
  defaultValue?: string | number | null | undefined;
}

export interface ControlProps {
  id: string;
  name: string;
  defaultValue: string;
  className: string;
  "aria-invalid": true | undefined;
  "aria-describedby": string | undefined;
}

export function Field({
  name,
  label,
  hint,
  error,
  defaultValue,
  render,
}: FieldProps & { render(control: ControlProps): ReactNode }): ReactNode {
  const id = useId();
  const state = useFormResult();
  const message = error ?? (state.error?.field === name ? state.error.message : undefined);
  const note = message ?? hint;
  return (
    <div className="grid min-w-0 content-start gap-1.5 text-start">
      <label htmlFor={id} className="font-medium">
        {label}
      </label>
      {render({
        id,
        name,
        defaultValue: state.values?.[name]?.[0] ?? String(defaultValue ?? ""),
        className: "control",
        "aria-invalid": message ? true : undefined,
        "aria-describedby": note ? `${id}-note` : undefined,
      })}
      {note && (
        <p
          id={`${id}-note`}
          role={message ? "alert" : undefined}
          className={`wrap-anywhere text-[13px] ${message ? "text-bad" : "text-soft"}`}
        >
          {note}
        </p>
      )}
    </div>
  );
}

export type ElementProps<Element extends "input" | "textarea"> = FieldProps &
  Omit<ComponentProps<Element>, keyof FieldProps>;

export function Input({ name, label, hint, error, defaultValue, ...input }: ElementProps<"input">): ReactNode {
  const render = (control: ControlProps): ReactNode => <input {...control} {...input} />;
  return <Field {...{ name, label, hint, error, defaultValue, render }} />;
}
