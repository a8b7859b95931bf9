' Runs a button's macro. The settings are put back here as well as in Python, in case that process dies.
Option Explicit
Option Private Module

Public Sub XlreservePress(ByVal button As String)
    Dim calculating As Variant, drawing As Boolean, alerting As Boolean, listening As Boolean, problem As String
    drawing = Application.ScreenUpdating
    alerting = Application.DisplayAlerts
    listening = Application.EnableEvents
    If Not ActiveWorkbook Is Nothing Then calculating = Application.Calculation
    On Error Resume Next
    Application.DisplayAlerts = False ' or a long run brings "waiting for another application"
    Application.StatusBar = "xlreserve is starting." ' the first press waits for Python
    XlreserveForgetFailedStart
    XlreserveRecalculateFailures ' first, as the button may read those cells
    ' Python hears Esc, which must not halt the VBA that writes a sheet. Excel resets this when the macro ends.
    Application.EnableCancelKey = xlDisabled
    Err.Clear
    XlreserveCall "press", Array(button, Application)
    If Err.Number <> 0 Then problem = XlreserveUnreachable(Err.Description)
    If Not IsEmpty(calculating) Then
        If Application.Calculation <> calculating Then Application.Calculation = calculating
    End If
    Application.StatusBar = False
    Application.EnableEvents = listening
    Application.DisplayAlerts = alerting
    Application.ScreenUpdating = drawing
    If problem <> "" Then MsgBox problem, vbExclamation, "xlreserve"
End Sub

Public Function XlreserveNotation() As Variant
    With Application
        XlreserveNotation = Array(.International(xlDecimalSeparator), .International(xlThousandsSeparator), _
            .International(xlGeneralFormatName))
    End With
End Function
