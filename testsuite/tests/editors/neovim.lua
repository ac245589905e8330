-- Edits main.hopi as a user would, and prints what the editor then shows.

local function say(line)
  io.stdout:write(line, "\n")
end

local function await(condition)
  assert(vim.wait(60000, condition, 10), "the server did not answer")
end

local function edit()
  vim.cmd("edit main.hopi")
  await(function() return #vim.diagnostic.get(0) > 0 end)
  local slip = vim.diagnostic.get(0)[1]
  say(("error at byte %d: %s"):format(slip.col, slip.message:match("[^\n]*")))

  vim.cmd("2s/nowhere/exit/")
  await(function() return #vim.diagnostic.get(0) == 0 end)
  say("no errors after typing")

  vim.fn.search("Twice")
  vim.lsp.buf.hover()
  await(function() return #vim.api.nvim_list_wins() > 1 end)
  local popup = vim.api.nvim_win_get_buf(vim.api.nvim_list_wins()[2])
  say("hover: " .. table.concat(vim.api.nvim_buf_get_lines(popup, 0, -1, true), "\n"):match("def [^\n]*"))

  if vim.lsp.buf.format then
    vim.lsp.buf.format({ timeout_ms = 60000 })
  else
    vim.lsp.buf.formatting_sync(nil, 60000)
  end
  say("formatted: " .. vim.fn.getline(2))

  vim.cmd("silent write")
  vim.fn.cursor(1, 1)
  vim.fn.search("Twice")
  vim.lsp.buf.definition()
  await(function() return vim.fn.expand("%:t") ~= "main.hopi" end)
  say(("definition: %s:%d:%d"):format(vim.fn.expand("%:t"), unpack(vim.api.nvim_win_get_cursor(0))))
end

local fine, failure = pcall(edit)
io.stderr:write(failure or "")
vim.cmd(fine and "qall!" or "cquit!")
