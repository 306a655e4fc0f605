"use client";

import * as Dialog from "@radix-ui/react-alert-dialog";
import { type ReactNode, useState } from "react";
import { Button, buttonClass } from "./button";
import { Form, type FormAction, Submit } from "./form";
import { useIsBrowser } from "./time";
import { useWords } from "./words";

interface ConfirmProps {
  action: FormAction;
  hidden?: Record<string, string>;
  /** The verb, on both buttons. */
  label: string;
  question: string;
  consequence: string;
  small?: boolean;
}

/** A destructive action that asks first: in a dialog, or without scripts in a disclosure. */
export function Confirm({ action, hidden, label, question, consequence, small }: ConfirmProps): ReactNode {
  const [open, setOpen] = useState(false);
  const { cancel } = useWords();
  const inBrowser = useIsBrowser();

  if (!inBrowser) {
    return (
      <details>
        <summary className={buttonClass({ look: "caution", small })}>{label}</summary>
        <Form action={action} hidden={hidden} className="mt-2 grid max-w-60 gap-2 text-start">
          <p>{`${question} ${consequence}`}</p>
          <Submit look="danger">{label}</Submit>
        </Form>
      </details>
    );
  }

  const runAndClose: FormAction = async (previous, form) => {
    const state = await action(previous, form);
    if (!state.error) setOpen(false);
    return state;
  };

  return (
    <Dialog.Root open={open} onOpenChange={setOpen}>
      <Dialog.Trigger className={buttonClass({ look: "caution", small })}>{label}</Dialog.Trigger>
      <Dialog.Portal>
        <Dialog.Overlay className="fixed inset-0 z-20 bg-black/50" />
        <Dialog.Content className="fixed inset-x-4 top-1/4 z-30 mx-auto max-w-md rounded-2xl border bg-card p-6 shadow-xl">
          <Dialog.Title className="wrap-anywhere text-lg font-semibold">{question}</Dialog.Title>
          <Dialog.Description className="mt-2 mb-6 text-soft">{consequence}</Dialog.Description>
          <Form action={runAndClose} hidden={hidden} className="flex flex-wrap justify-end gap-2">
            <Dialog.Cancel asChild>
              <Button>{cancel}</Button>
            </Dialog.Cancel>
            <Submit look="danger">{label}</Submit>
          </Form>
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}
