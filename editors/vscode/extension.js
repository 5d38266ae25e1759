// Start the language server once a Markdown file with a rules fence is open.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const FENCE = /^\s*(```|~~~)[`~]*\s*rules\s*$/m;
let client;

async function startFor(document) {
  if (client || document.languageId !== "markdown" || !FENCE.test(document.getText())) return;
  const settings = workspace.getConfiguration("tariffbook");
  const command = settings.get("command");
  client = new LanguageClient(
    "tariffbook",
    "tariffbook",
    { command, args: ["lsp", ...settings.get("options")] },
    {
      documentSelector: [
        { scheme: "file", language: "markdown" },
        { scheme: "file", pattern: "**/*.csv" },
      ],
    },
  );
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `"${command} lsp" did not start. Install tariffbook with its lsp extra, ` +
        "and put its full path in the setting tariffbook.command.",
    );
  }
}

async function deactivate() {
  const old = client;
  client = undefined;
  if (old?.isRunning()) await old.stop();
}

function activate(context) {
  context.subscriptions.push(
    workspace.onDidOpenTextDocument(startFor),
    workspace.onDidSaveTextDocument(startFor),
    workspace.onDidChangeConfiguration(async (change) => {
      if (!change.affectsConfiguration("tariffbook")) return;
      await deactivate();
      workspace.textDocuments.forEach(startFor);
    }),
  );
  workspace.textDocuments.forEach(startFor);
}

module.exports = { activate, deactivate };
