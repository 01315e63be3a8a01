; ModuleID = 'sample.c'
source_filename = "sample.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

%struct.node = type { i32, ptr }

@last = dso_local global %struct.node { i32 2, ptr null }, align 8, !dbg !0
@first = dso_local global %struct.node { i32 1, ptr @last }, align 8, !dbg !7

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @down(i32 noundef %0) #0 !dbg !22 {
  %2 = alloca i32, align 4
  store i32 %0, ptr %2, align 4
    #dbg_declare(ptr %2, !26, !DIExpression(), !27)
  %3 = load i32, ptr %2, align 4, !dbg !28
  %4 = icmp sgt i32 %3, 0, !dbg !29
  br i1 %4, label %5, label %10, !dbg !28

5:                                                ; preds = %1
  %6 = load i32, ptr %2, align 4, !dbg !30
  %7 = sub nsw i32 %6, 1, !dbg !31
  %8 = call i32 @down(i32 noundef %7) #2, !dbg !32
  %9 = add nsw i32 %8, 1, !dbg !33
  br label %11, !dbg !28

10:                                               ; preds = %1
  br label %11, !dbg !28

11:                                               ; preds = %10, %5
  %12 = phi i32 [ %9, %5 ], [ 0, %10 ], !dbg !28
  ret i32 %12, !dbg !34
}

; Function Attrs: noinline nounwind optnone uwtable
define dso_local i32 @main() #0 !dbg !35 {
  %1 = alloca i32, align 4
  %2 = alloca i32, align 4
  %3 = alloca [20 x i32], align 16
  %4 = alloca ptr, align 8
  %5 = alloca i32, align 4
  %6 = alloca ptr, align 8
  store i32 0, ptr %1, align 4
    #dbg_declare(ptr %2, !38, !DIExpression(), !40)
  %7 = call i32 @nondet() #2, !dbg !41
  store i32 %7, ptr %2, align 4, !dbg !40
    #dbg_declare(ptr %3, !42, !DIExpression(), !46)
    #dbg_declare(ptr %4, !47, !DIExpression(), !49)
  %8 = call ptr @malloc(i64 noundef 4) #2, !dbg !50
  store ptr %8, ptr %4, align 8, !dbg !49
    #dbg_declare(ptr %5, !51, !DIExpression(), !52)
  store i32 3, ptr %5, align 4, !dbg !52
    #dbg_declare(ptr %6, !53, !DIExpression(), !55)
  store ptr @first, ptr %6, align 8, !dbg !55
  br label %9, !dbg !56

9:                                                ; preds = %22, %0
  %10 = load ptr, ptr %6, align 8, !dbg !57
  %11 = icmp ne ptr %10, null, !dbg !59
  br i1 %11, label %12, label %26, !dbg !59

12:                                               ; preds = %9
  %13 = load ptr, ptr %6, align 8, !dbg !60
  %14 = getelementptr inbounds %struct.node, ptr %13, i32 0, i32 0, !dbg !61
  %15 = load i32, ptr %14, align 8, !dbg !61
  %16 = load i32, ptr %5, align 4, !dbg !62
  %17 = sdiv i32 %15, %16, !dbg !63
  %18 = load i32, ptr %2, align 4, !dbg !64
  %19 = urem i32 %18, 20, !dbg !65
  %20 = zext i32 %19 to i64, !dbg !66
  %21 = getelementptr inbounds [20 x i32], ptr %3, i64 0, i64 %20, !dbg !66
  store i32 %17, ptr %21, align 4, !dbg !67
  br label %22, !dbg !66

22:                                               ; preds = %12
  %23 = load ptr, ptr %6, align 8, !dbg !68
  %24 = getelementptr inbounds %struct.node, ptr %23, i32 0, i32 1, !dbg !69
  %25 = load ptr, ptr %24, align 8, !dbg !69
  store ptr %25, ptr %6, align 8, !dbg !70
  br label %9, !dbg !71, !llvm.loop !72

26:                                               ; preds = %9
  br label %27, !dbg !75

27:                                               ; preds = %31, %26
  %28 = load i32, ptr %2, align 4, !dbg !76
  %29 = and i32 %28, 6, !dbg !77
  %30 = icmp ne i32 %29, 0, !dbg !75
  br i1 %30, label %31, label %39, !dbg !75

31:                                               ; preds = %27
  %32 = load i32, ptr %2, align 4, !dbg !78
  %33 = lshr i32 %32, 1, !dbg !79
  %34 = getelementptr inbounds [20 x i32], ptr %3, i64 0, i64 1, !dbg !80
  %35 = load i32, ptr %34, align 4, !dbg !80
  %36 = trunc i32 %35 to i8, !dbg !81
  %37 = sext i8 %36 to i32, !dbg !81
  %38 = add i32 %33, %37, !dbg !82
  store i32 %38, ptr %2, align 4, !dbg !83
  br label %27, !dbg !75, !llvm.loop !84

39:                                               ; preds = %27
  %40 = load i32, ptr %2, align 4, !dbg !86
  %41 = call i32 @down(i32 noundef %40) #2, !dbg !87
  %42 = load ptr, ptr %4, align 8, !dbg !88
  store i32 %41, ptr %42, align 4, !dbg !89
  %43 = load ptr, ptr %4, align 8, !dbg !90
  call void @keep(ptr noundef %43) #2, !dbg !91
  %44 = load ptr, ptr %4, align 8, !dbg !92
  call void @free(ptr noundef %44) #2, !dbg !93
  %45 = load i32, ptr %5, align 4, !dbg !94
  switch i32 %45, label %47 [
    i32 3, label %46
  ], !dbg !95

46:                                               ; preds = %39
  call void @reach_error() #2, !dbg !96
  br label %47, !dbg !98

47:                                               ; preds = %46, %39
  %48 = load i32, ptr %1, align 4, !dbg !99
  ret i32 %48, !dbg !99
}

declare i32 @nondet() #1

declare ptr @malloc(i64 noundef) #1

declare void @keep(ptr noundef) #1

declare void @free(ptr noundef) #1

declare void @reach_error() #1

attributes #0 = { noinline nounwind optnone uwtable "frame-pointer"="all" "min-legal-vector-width"="0" "no-builtins" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { "frame-pointer"="all" "no-builtins" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #2 = { nobuiltin "no-builtins" }

!llvm.dbg.cu = !{!2}
!llvm.module.flags = !{!15, !16, !17, !18, !19, !20, !21}

!0 = !DIGlobalVariableExpression(var: !1, expr: !DIExpression())
!1 = distinct !DIGlobalVariable(name: "last", scope: !2, file: !3, line: 2, type: !9, isLocal: false, isDefinition: true)
!2 = distinct !DICompileUnit(language: DW_LANG_C11, file: !3, isOptimized: false, runtimeVersion: 0, emissionKind: FullDebug, retainedTypes: !4, globals: !6, splitDebugInlining: false, nameTableKind: None)
!3 = !DIFile(filename: "sample.c", directory: ".", checksumkind: CSK_MD5, checksum: "7e5449fdc17a4d7da82d493080bde633")
!4 = !{!5}
!5 = !DIBasicType(name: "signed char", size: 8, encoding: DW_ATE_signed_char)
!6 = !{!0, !7}
!7 = !DIGlobalVariableExpression(var: !8, expr: !DIExpression())
!8 = distinct !DIGlobalVariable(name: "first", scope: !2, file: !3, line: 2, type: !9, isLocal: false, isDefinition: true)
!9 = distinct !DICompositeType(tag: DW_TAG_structure_type, name: "node", file: !3, line: 2, size: 128, elements: !10)
!10 = !{!11, !13}
!11 = !DIDerivedType(tag: DW_TAG_member, name: "value", scope: !9, file: !3, line: 2, baseType: !12, size: 32)
!12 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!13 = !DIDerivedType(tag: DW_TAG_member, name: "next", scope: !9, file: !3, line: 2, baseType: !14, size: 64, offset: 64)
!14 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !9, size: 64)
!15 = !{i32 7, !"Dwarf Version", i32 5}
!16 = !{i32 2, !"Debug Info Version", i32 3}
!17 = !{i32 1, !"wchar_size", i32 4}
!18 = !{i32 8, !"PIC Level", i32 2}
!19 = !{i32 7, !"PIE Level", i32 2}
!20 = !{i32 7, !"uwtable", i32 2}
!21 = !{i32 7, !"frame-pointer", i32 2}
!22 = distinct !DISubprogram(name: "down", scope: !3, file: !3, line: 3, type: !23, scopeLine: 3, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !2, retainedNodes: !25)
!23 = !DISubroutineType(types: !24)
!24 = !{!12, !12}
!25 = !{}
!26 = !DILocalVariable(name: "n", arg: 1, scope: !22, file: !3, line: 3, type: !12)
!27 = !DILocation(line: 3, column: 14, scope: !22)
!28 = !DILocation(line: 3, column: 26, scope: !22)
!29 = !DILocation(line: 3, column: 28, scope: !22)
!30 = !DILocation(line: 3, column: 39, scope: !22)
!31 = !DILocation(line: 3, column: 41, scope: !22)
!32 = !DILocation(line: 3, column: 34, scope: !22)
!33 = !DILocation(line: 3, column: 46, scope: !22)
!34 = !DILocation(line: 3, column: 19, scope: !22)
!35 = distinct !DISubprogram(name: "main", scope: !3, file: !3, line: 4, type: !36, scopeLine: 4, flags: DIFlagPrototyped, spFlags: DISPFlagDefinition, unit: !2, retainedNodes: !25)
!36 = !DISubroutineType(types: !37)
!37 = !{!12}
!38 = !DILocalVariable(name: "u", scope: !35, file: !3, line: 5, type: !39)
!39 = !DIBasicType(name: "unsigned int", size: 32, encoding: DW_ATE_unsigned)
!40 = !DILocation(line: 5, column: 12, scope: !35)
!41 = !DILocation(line: 5, column: 16, scope: !35)
!42 = !DILocalVariable(name: "a", scope: !35, file: !3, line: 5, type: !43)
!43 = !DICompositeType(tag: DW_TAG_array_type, baseType: !12, size: 640, elements: !44)
!44 = !{!45}
!45 = !DISubrange(count: 20)
!46 = !DILocation(line: 5, column: 30, scope: !35)
!47 = !DILocalVariable(name: "p", scope: !35, file: !3, line: 5, type: !48)
!48 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !12, size: 64)
!49 = !DILocation(line: 5, column: 38, scope: !35)
!50 = !DILocation(line: 5, column: 42, scope: !35)
!51 = !DILocalVariable(name: "k", scope: !35, file: !3, line: 5, type: !12)
!52 = !DILocation(line: 5, column: 53, scope: !35)
!53 = !DILocalVariable(name: "n", scope: !54, file: !3, line: 6, type: !14)
!54 = distinct !DILexicalBlock(scope: !35, file: !3, line: 6, column: 3)
!55 = !DILocation(line: 6, column: 21, scope: !54)
!56 = !DILocation(line: 6, column: 8, scope: !54)
!57 = !DILocation(line: 6, column: 33, scope: !58)
!58 = distinct !DILexicalBlock(scope: !54, file: !3, line: 6, column: 3)
!59 = !DILocation(line: 6, column: 3, scope: !54)
!60 = !DILocation(line: 6, column: 61, scope: !58)
!61 = !DILocation(line: 6, column: 64, scope: !58)
!62 = !DILocation(line: 6, column: 72, scope: !58)
!63 = !DILocation(line: 6, column: 70, scope: !58)
!64 = !DILocation(line: 6, column: 51, scope: !58)
!65 = !DILocation(line: 6, column: 53, scope: !58)
!66 = !DILocation(line: 6, column: 49, scope: !58)
!67 = !DILocation(line: 6, column: 59, scope: !58)
!68 = !DILocation(line: 6, column: 40, scope: !58)
!69 = !DILocation(line: 6, column: 43, scope: !58)
!70 = !DILocation(line: 6, column: 38, scope: !58)
!71 = !DILocation(line: 6, column: 3, scope: !58)
!72 = distinct !{!72, !59, !73, !74}
!73 = !DILocation(line: 6, column: 72, scope: !54)
!74 = !{!"llvm.loop.mustprogress"}
!75 = !DILocation(line: 7, column: 3, scope: !35)
!76 = !DILocation(line: 7, column: 10, scope: !35)
!77 = !DILocation(line: 7, column: 12, scope: !35)
!78 = !DILocation(line: 7, column: 22, scope: !35)
!79 = !DILocation(line: 7, column: 24, scope: !35)
!80 = !DILocation(line: 7, column: 45, scope: !35)
!81 = !DILocation(line: 7, column: 32, scope: !35)
!82 = !DILocation(line: 7, column: 30, scope: !35)
!83 = !DILocation(line: 7, column: 19, scope: !35)
!84 = distinct !{!84, !75, !85, !74}
!85 = !DILocation(line: 7, column: 48, scope: !35)
!86 = !DILocation(line: 8, column: 13, scope: !35)
!87 = !DILocation(line: 8, column: 8, scope: !35)
!88 = !DILocation(line: 8, column: 4, scope: !35)
!89 = !DILocation(line: 8, column: 6, scope: !35)
!90 = !DILocation(line: 8, column: 22, scope: !35)
!91 = !DILocation(line: 8, column: 17, scope: !35)
!92 = !DILocation(line: 8, column: 31, scope: !35)
!93 = !DILocation(line: 8, column: 26, scope: !35)
!94 = !DILocation(line: 9, column: 11, scope: !35)
!95 = !DILocation(line: 9, column: 3, scope: !35)
!96 = !DILocation(line: 9, column: 24, scope: !97)
!97 = distinct !DILexicalBlock(scope: !35, file: !3, line: 9, column: 14)
!98 = !DILocation(line: 9, column: 39, scope: !97)
!99 = !DILocation(line: 10, column: 1, scope: !35)
