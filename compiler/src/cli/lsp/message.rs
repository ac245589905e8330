//! JSON-RPC: the kinds of message, their parameters, and the errors that answer them.

use hopi::ide::Position;
use serde_json::{Value, json};

pub enum Message {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// The server asks nothing, so it has no use for one.
    Response,
    /// `id` is null unless the message has a usable one.
    Invalid {
        id: Value,
    },
}

impl From<Value> for Message {
    fn from(json: Value) -> Message {
        let Value::Object(mut fields) = json else { return Message::Invalid { id: Value::Null } };
        let params = fields.remove("params").unwrap_or_default();
        let is_id = |id: &Value| id.is_number() || id.is_string();
        match (fields.remove("id"), fields.remove("method")) {
            (Some(id), Some(Value::String(method))) if is_id(&id) => Message::Request { id, method, params },
            (None, Some(Value::String(method))) => Message::Notification { method, params },
            (_, None) if fields.contains_key("result") || fields.contains_key("error") => Message::Response,
            (id, _) => Message::Invalid { id: id.filter(is_id).unwrap_or_default() },
        }
    }
}

#[derive(Clone, Copy)]
pub enum ErrorCode {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
    RequestFailed = -32803,
}

pub struct Error {
    code: ErrorCode,
    pub message: String,
}

impl ErrorCode {
    pub fn because(self, message: impl Into<String>) -> Error {
        Error { code: self, message: message.into() }
    }
}

pub fn response(id: Value, answer: Result<Value, Error>) -> Value {
    match answer {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err(Error { code, message }) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
        }
    }
}

pub fn notification(method: &str, params: Value) -> Value {
    json!({ "jsonrpc": "2.0", "method": method, "params": params })
}

/// The part of `params` at a JSON pointer, as `read` takes it.
pub fn param<'p, T>(params: &'p Value, pointer: &str, read: impl Fn(&'p Value) -> Option<T>) -> Result<T, Error> {
    let invalid = || ErrorCode::InvalidParams.because(format!("the parameter `{pointer}` is missing or malformed"));
    params.pointer(pointer).and_then(read).ok_or_else(invalid)
}

pub fn document_uri(params: &Value) -> Result<&str, Error> {
    param(params, "/textDocument/uri", Value::as_str)
}

pub fn position(json: &Value) -> Option<Position> {
    let count = |name| json.get(name)?.as_u64()?.try_into().ok();
    Some(Position { line: count("line")?, column: count("character")? })
}
