"use client";

import { createContext, type ReactNode, use } from "react";

/** The little that scripts have to say by themselves. All other text is rendered on the server. */
export interface Words {
  locale: string;
  cancel: string;
  offline: string;
  failed: string;
  errorTitle: string;
  errorLead: string;
  tryAgain: string;
}

const WordsContext = createContext<Words | null>(null);

export function WordsProvider({ words, children }: { words: Words; children: ReactNode }): ReactNode {
  return <WordsContext value={words}>{children}</WordsContext>;
}

export function useWords(): Words {
  const words = use(WordsContext);
  if (!words) throw new Error("No WordsProvider");
  return words;
}
